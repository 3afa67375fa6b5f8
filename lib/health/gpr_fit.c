#include "health/gpr.h"

#include "base/stats.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

/* The covariance is signal × A, with A = correlation + ratio × I. The best signal follows from A in closed form, which
 * leaves the logarithms of these three to search for. */
enum {
    LENGTH,
    ALPHA,
    RATIO,
    UNKNOWNS
};

static const double LOWEST[UNKNOWNS] = { -4, -5, -14 }, HIGHEST[UNKNOWNS] = { 7, 9, 9 };

struct terms {
    double fit, log_determinant;                   /* y' A⁻¹ y; ln |A| */
    double fit_slopes[UNKNOWNS], traces[UNKNOWNS]; /* y' A⁻¹ dA A⁻¹ y; tr(A⁻¹ dA) */
};

static double square_distance(const struct mw_gpr_data *data, size_t i, size_t j)
{
    const double *first = data->inputs + i * data->width, *second = data->inputs + j * data->width;
    double sum = 0;
    for (size_t k = 0; k < data->width; k++)
        sum += (first[k] - second[k]) * (first[k] - second[k]);
    return sum;
}

/* Fills A's lower triangle, and `slopes` with each pair's derivatives by length and alpha. */
static void fill_matrix(const struct mw_gpr_data *data, const double *at, double *matrix, float *slopes)
{
    double alpha = exp(at[ALPHA]), reach = 1 / (2 * alpha * exp(2 * at[LENGTH]));
    for (size_t i = 0; i < data->count; i++) {
        double *column = matrix + i * data->count;
        column[i] = 1 + exp(at[RATIO]);
        for (size_t j = i + 1; j < data->count; j++) {
            double base = 1 + square_distance(data, i, j) * reach, logarithm = log(base), share = 1 - 1 / base;
            column[j] = exp(-fmin(alpha * logarithm, 60));
            *slopes++ = (float)(column[j] * 2 * alpha * share);
            *slopes++ = (float)(column[j] * alpha * (share - logarithm));
        }
    }
}

static void sum_slopes(const double *inverse, const double *weights, const float *slopes, size_t n, double ratio,
                       struct terms *terms)
{
    for (size_t i = 0; i < n; i++) {
        terms->fit_slopes[RATIO] += ratio * weights[i] * weights[i];
        terms->traces[RATIO] += ratio * inverse[i * n + i];
        for (size_t j = i + 1; j < n; j++, slopes += 2) {
            for (int k = LENGTH; k <= ALPHA; k++) {
                terms->fit_slopes[k] += 2 * weights[i] * weights[j] * slopes[k];
                terms->traces[k] += 2 * inverse[i * n + j] * slopes[k];
            }
        }
    }
}

/* False if A is not positive definite to working precision. */
static bool find_terms(const struct mw_gpr_data *data, const double *at, struct terms *terms)
{
    size_t n = data->count;
    lapack_int size = (lapack_int)n;
    MW_AUTOFREE double *matrix = MW_NEW(double, n *n);
    MW_AUTOFREE float *slopes = MW_NEW(float, n *n);
    MW_AUTOFREE double *weights = MW_NEW(double, n);
    fill_matrix(data, at, matrix, slopes);
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', size, matrix, size) != 0)
        return false;

    *terms = (struct terms){ 0 };
    double mean = mw_mean(data->targets, n);
    for (size_t i = 0; i < n; i++) {
        weights[i] = data->targets[i] - mean;
        terms->log_determinant += 2 * log(matrix[i * n + i]);
    }
    cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, size, matrix, size, weights, 1);
    terms->fit = fmax(cblas_ddot(size, weights, 1, weights, 1), 1e-30);
    cblas_dtrsv(CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, size, matrix, size, weights, 1);
    if (LAPACKE_dpotri_work(LAPACK_COL_MAJOR, 'L', size, matrix, size) != 0)
        return false;
    sum_slopes(matrix, weights, slopes, n, exp(at[RATIO]), terms);
    return true;
}

static double likelihood_of(const struct terms *terms, double n, double signal, double *slopes)
{
    for (int k = 0; k < UNKNOWNS; k++)
        slopes[k] = 0.5 * (terms->fit_slopes[k] / signal - terms->traces[k]);
    return -0.5 * (terms->fit / signal + terms->log_determinant + n * log(2 * M_PI * signal));
}

double mw_gpr_likelihood(const struct mw_gpr_data *data, const struct mw_gpr_kernel *kernel, double gradient[4])
{
    const double at[UNKNOWNS] = { log(kernel->length), log(kernel->alpha), log(kernel->noise / kernel->signal) };
    struct terms terms;
    memset(gradient, 0, 4 * sizeof(double));
    if (!find_terms(data, at, &terms))
        return -INFINITY;
    double likelihood = likelihood_of(&terms, (double)data->count, kernel->signal, gradient + 1);
    gradient[0] = 0.5 * (terms.fit / kernel->signal - (double)data->count) - gradient[3];
    return likelihood;
}

struct point {
    double at[UNKNOWNS], slopes[UNKNOWNS];
    double likelihood, signal;
};

static void evaluate(const struct mw_gpr_data *data, struct point *point)
{
    struct terms terms;
    point->likelihood = -INFINITY;
    if (find_terms(data, point->at, &terms)) {
        point->signal = terms.fit / (double)data->count;
        point->likelihood = likelihood_of(&terms, (double)data->count, point->signal, point->slopes);
    }
}

static double dot(const double *first, const double *second)
{
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2];
}

/* The BFGS update of the inverse curvature. */
static void learn_curvature(double inverse[UNKNOWNS][UNKNOWNS], const struct point *from, const struct point *to)
{
    double step[UNKNOWNS], change[UNKNOWNS], image[UNKNOWNS];
    for (int k = 0; k < UNKNOWNS; k++) {
        step[k] = to->at[k] - from->at[k];
        change[k] = from->slopes[k] - to->slopes[k];
    }
    double bend = dot(step, change);
    if (bend < 1e-10)
        return;
    for (int k = 0; k < UNKNOWNS; k++)
        image[k] = dot(inverse[k], change);
    double gain = (1 + dot(change, image) / bend) / bend;
    for (int i = 0; i < UNKNOWNS; i++)
        for (int j = 0; j < UNKNOWNS; j++)
            inverse[i][j] += gain * step[i] * step[j] - (image[i] * step[j] + step[i] * image[j]) / bend;
}

/* A quasi-Newton step of limited length within the bounds. Returns the gain that it promises. */
static double propose(const struct point *point, double inverse[UNKNOWNS][UNKNOWNS], double length, struct point *next)
{
    double slopes[UNKNOWNS], step[UNKNOWNS];
    for (int k = 0; k < UNKNOWNS; k++) {
        bool is_stuck = point->slopes[k] > 0 ? point->at[k] >= HIGHEST[k] : point->at[k] <= LOWEST[k];
        slopes[k] = is_stuck ? 0 : point->slopes[k];
    }
    for (int k = 0; k < UNKNOWNS; k++)
        step[k] = slopes[k] == 0 ? 0 : dot(inverse[k], slopes);
    length /= fmax(1, sqrt(dot(step, step)) / 2);
    for (int k = 0; k < UNKNOWNS; k++)
        next->at[k] = MW_CLAMP(point->at[k] + length * step[k], LOWEST[k], HIGHEST[k]);
    return length * dot(step, slopes);
}

static void climb(const struct mw_gpr_data *data, struct point *point, double inverse[UNKNOWNS][UNKNOWNS],
                  double least_gain)
{
    evaluate(data, point);
    double length = 1;
    for (int round = 0; round < 60; round++) {
        struct point next = { 0 };
        if (!(propose(point, inverse, length, &next) > least_gain))
            return;
        evaluate(data, &next);
        if (isfinite(next.likelihood))
            learn_curvature(inverse, point, &next);
        length = next.likelihood > point->likelihood ? 1 : length / 2;
        if (next.likelihood > point->likelihood)
            *point = next;
    }
}

/* Climbs on an evenly spaced part of the records. */
static void climb_on_part(const struct mw_gpr_data *data, size_t count, struct point *point,
                          double inverse[UNKNOWNS][UNKNOWNS])
{
    MW_AUTOFREE double *inputs = MW_NEW(double, count * data->width);
    MW_AUTOFREE double *targets = MW_NEW(double, count);
    for (size_t i = 0; i < count; i++) {
        size_t row = i * data->count / count;
        memcpy(inputs + i * data->width, data->inputs + row * data->width, data->width * sizeof(double));
        targets[i] = data->targets[row];
    }
    climb(&(struct mw_gpr_data){ inputs, targets, count, data->width }, point, inverse, 0.002);
}

struct mw_gpr_kernel mw_gpr_fit_kernel(const struct mw_gpr_data *data)
{
    struct point point = { .at = { 0.5 * log((double)data->width + 1), 0, log(0.1) }, .signal = 1 };
    double inverse[UNKNOWNS][UNKNOWNS] = { { 0.05, 0, 0 }, { 0, 0.5, 0 }, { 0, 0, 0.1 } };
    /* A step on a third of the records costs a twentieth, and leaves few steps to take on all of them. */
    if (data->count >= 600) {
        climb_on_part(data, data->count / 3, &point, inverse);
        for (int i = 0; i < UNKNOWNS; i++)
            for (int j = 0; j < UNKNOWNS; j++)
                inverse[i][j] /= 2;
    }
    climb(data, &point, inverse, 0.01 + 1e-4 * (double)data->count);
    return (struct mw_gpr_kernel){ point.signal, exp(point.at[LENGTH]), exp(point.at[ALPHA]),
                                   point.signal * exp(point.at[RATIO]) };
}
