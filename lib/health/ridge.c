#include "health/ridge.h"

#include "base/memory.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

/* Per row. A condition and its averages are nearly collinear, and a light penalty keeps the lag that they encode. */
static const double PENALTIES[] = { 3e-4, 3e-3, 3e-2, 0.3, 3 };
/* A heavier penalty flattens the line that must carry into other seasons, so it has to be clearly better. */
static const double CLEARLY_BETTER = 0.8;

/* Sums of products of (inputs, 1, target - offset), as upper triangles: one for each third. */
struct moments {
    size_t size;
    double offset;
    double *sums;
};

static double *third_of(const struct moments *moments, size_t member)
{
    return moments->sums + member * moments->size * moments->size;
}

static void gather(const struct mw_training_rows *rows, size_t channel, struct moments *moments)
{
    enum {
        BATCH = 128
    };
    size_t size = moments->size;
    MW_AUTOFREE double *batch = MW_NEW(double, BATCH *size);
    for (size_t row = 0; row < rows->count;) {
        size_t member = rows->blind_member[row], filled = 0;
        for (; row < rows->count && filled < BATCH && rows->blind_member[row] == member; row++) {
            double target = rows->targets[row * rows->channels + channel], *out = batch + filled * size;
            if (isnan(target))
                continue;
            if (isnan(moments->offset))
                moments->offset = target;
            for (size_t k = 0; k < rows->width; k++)
                out[k] = rows->inputs[row * rows->width + k];
            out[size - 2] = 1;
            out[size - 1] = target - moments->offset;
            filled++;
        }
        cblas_dsyrk(CblasColMajor, CblasUpper, CblasNoTrans, (int)size, (int)filled, 1, batch, (int)size, 1,
                    third_of(moments, member), (int)size);
    }
}

static void solve(const struct moments *moments, size_t member, double penalty, double *line)
{
    size_t size = moments->size, unknowns = size - 1, count_at = (size - 2) * size + size - 2;
    MW_AUTOFREE double *sums = MW_NEW(double, size *size);
    for (size_t turn = 1; turn <= MW_MEMBERS; turn++)
        if (turn < MW_MEMBERS || sums[count_at] < 4)
            cblas_daxpy((int)(size * size), 1, third_of(moments, (member + turn) % MW_MEMBERS), 1, sums, 1);
    for (size_t k = 0; k + 1 < unknowns; k++)
        sums[k * size + k] += penalty * sums[count_at] + 0.1;
    memcpy(line, sums + unknowns * size, unknowns * sizeof(double));
    lapack_int n = (lapack_int)unknowns;
    if (LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'U', n, 1, sums, (lapack_int)size, line, n) != 0)
        memset(line, 0, unknowns * sizeof(double));
}

static double blind_square_error(const struct moments *moments, size_t member, const double *line)
{
    size_t size = moments->size;
    const double *sums = third_of(moments, member);
    double error = 0;
    for (size_t j = 0; j < size; j++)
        for (size_t i = 0; i <= j; i++)
            error +=
                (i == j ? 1 : 2) * sums[j * size + i] * (i + 1 < size ? line[i] : -1) * (j + 1 < size ? line[j] : -1);
    return error;
}

void mw_ridge_fit(const struct mw_training_rows *rows, size_t channel, double *lines)
{
    size_t length = rows->width + 1;
    MW_AUTOFREE double *sums = MW_NEW(double, MW_MEMBERS *(length + 1) * (length + 1));
    MW_AUTOFREE double *trial = MW_NEW(double, MW_MEMBERS *length);
    struct moments moments = { length + 1, NAN, sums };
    gather(rows, channel, &moments);

    double best = INFINITY;
    for (size_t p = 0; p < MW_COUNT(PENALTIES); p++) {
        double error = 0;
        for (size_t member = 0; member < MW_MEMBERS; member++) {
            solve(&moments, member, PENALTIES[p], trial + member * length);
            error += blind_square_error(&moments, member, trial + member * length);
        }
        if (p == 0 || error < CLEARLY_BETTER * best) {
            best = error;
            memcpy(lines, trial, MW_MEMBERS * length * sizeof(double));
        }
    }
    for (size_t member = 0; member < MW_MEMBERS && !isnan(moments.offset); member++)
        lines[member * length + rows->width] += moments.offset;
}
