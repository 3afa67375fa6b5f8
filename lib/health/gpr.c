#include "health/gpr.h"

#include "base/stats.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>

struct mw_gpr {
    struct mw_gpr_kernel kernel;
    size_t count, width, variance_count;
    double mean;
    float *inputs;   /* [count][width] */
    double *weights; /* [count] */
    double *factor;  /* of the covariance of the first variance_count records, in units of the signal */
};

static double correlation(const struct mw_gpr *gpr, const float *input, size_t record)
{
    const float *other = gpr->inputs + record * gpr->width;
    double sum = 0, alpha = gpr->kernel.alpha, length = gpr->kernel.length;
    for (size_t k = 0; k < gpr->width; k++)
        sum += ((double)input[k] - other[k]) * ((double)input[k] - other[k]);
    return exp(-fmin(alpha * log(1 + sum / (2 * alpha * length * length)), 60));
}

/* The Cholesky factor for the first n records. Repeated inputs with no noise would have none, so noise is added. */
static double *factorise(const struct mw_gpr *gpr, size_t n)
{
    double *matrix = MW_NEW(double, n *n);
    double ratio = gpr->kernel.noise / gpr->kernel.signal;
    for (int attempt = 0; attempt < 12; attempt++) {
        for (size_t i = 0; i < n; i++)
            for (size_t j = i; j < n; j++)
                matrix[i * n + j] = correlation(gpr, gpr->inputs + i * gpr->width, j) + (i == j ? ratio : 0);
        if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', (lapack_int)n, matrix, (lapack_int)n) == 0)
            break;
        ratio = 10 * ratio + 1e-10;
    }
    return matrix;
}

struct mw_gpr *mw_gpr_new(const struct mw_gpr_data *data, const struct mw_gpr_kernel *kernel, size_t variance_count)
{
    struct mw_gpr *gpr = MW_NEW(struct mw_gpr, 1);
    *gpr = (struct mw_gpr){
        .kernel = *kernel,
        .count = data->count,
        .width = data->width,
        .variance_count = MW_CLAMP(variance_count, 1, data->count),
        .mean = mw_mean(data->targets, data->count),
        .inputs = MW_NEW(float, data->count * data->width),
        .weights = MW_NEW(double, data->count),
    };
    for (size_t i = 0; i < data->count * data->width; i++)
        gpr->inputs[i] = (float)data->inputs[i];
    for (size_t i = 0; i < data->count; i++)
        gpr->weights[i] = data->targets[i] - gpr->mean;

    lapack_int n = (lapack_int)data->count;
    MW_AUTOFREE double *factor = factorise(gpr, data->count);
    LAPACKE_dpotrs_work(LAPACK_COL_MAJOR, 'L', n, 1, factor, n, gpr->weights, n);
    gpr->factor = factorise(gpr, gpr->variance_count);
    return gpr;
}

void mw_gpr_free(struct mw_gpr *gpr)
{
    if (!gpr)
        return;
    free(gpr->inputs);
    free(gpr->weights);
    free(gpr->factor);
    free(gpr);
}

const struct mw_gpr_kernel *mw_gpr_kernel(const struct mw_gpr *gpr)
{
    return &gpr->kernel;
}

void mw_gpr_predict(const struct mw_gpr *gpr, const float *input, double *mean, double *deviation)
{
    double correlations[MW_GPR_MAX_RECORDS];
    *mean = gpr->mean;
    for (size_t i = 0; i < gpr->count; i++) {
        correlations[i] = correlation(gpr, input, i);
        *mean += correlations[i] * gpr->weights[i];
    }
    int n = (int)gpr->variance_count;
    cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, n, gpr->factor, n, correlations, 1);
    double unexplained = fmax(1 - cblas_ddot(n, correlations, 1, correlations, 1), 0);
    *deviation = sqrt(gpr->kernel.signal * unexplained + gpr->kernel.noise);
}

void mw_gpr_encode(const struct mw_gpr *gpr, struct mw_bytes *out)
{
    const double numbers[] = { gpr->kernel.signal, gpr->kernel.length, gpr->kernel.alpha, gpr->kernel.noise,
                               gpr->mean };
    mw_bytes_put_doubles(out, numbers, MW_COUNT(numbers));
    mw_bytes_put_uint(out, gpr->count);
    mw_bytes_put_uint(out, gpr->variance_count);
    mw_bytes_put_floats(out, gpr->inputs, gpr->count * gpr->width);
    mw_bytes_put_doubles(out, gpr->weights, gpr->count);
}

struct mw_gpr *mw_gpr_decode(struct mw_reader *reader, size_t width)
{
    MW_AUTO(mw_gpr) gpr = MW_NEW(struct mw_gpr, 1);
    double numbers[5];
    mw_read_doubles(reader, numbers, MW_COUNT(numbers));
    gpr->kernel = (struct mw_gpr_kernel){ numbers[0], numbers[1], numbers[2], numbers[3] };
    gpr->mean = numbers[4];
    gpr->width = width;
    gpr->count = mw_read_count(reader, MW_GPR_MAX_RECORDS);
    gpr->variance_count = mw_read_count(reader, gpr->count);
    gpr->inputs = MW_NEW(float, gpr->count *width);
    gpr->weights = MW_NEW(double, gpr->count);
    mw_read_floats(reader, gpr->inputs, gpr->count * width);
    mw_read_doubles(reader, gpr->weights, gpr->count);
    reader->failed |= !(gpr->variance_count > 0 && numbers[0] > 0 && numbers[1] > 0 && numbers[2] > 0);
    if (reader->failed)
        return NULL;
    gpr->factor = factorise(gpr, gpr->variance_count);
    return MW_TAKE(gpr);
}
