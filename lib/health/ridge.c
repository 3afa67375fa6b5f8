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

static double *third_of(const struct mw_ridge *ridge, size_t member)
{
    return ridge->sums + member * (ridge->width + 2) * (ridge->width + 2);
}

static double rows_in(const double *sums, size_t width)
{
    return sums[width * (width + 2) + width];
}

struct mw_ridge mw_ridge_of(const struct mw_training_rows *rows, size_t channel)
{
    enum {
        BATCH = 128
    };
    size_t size = rows->width + 2;
    struct mw_ridge ridge = { rows->width, NAN, MW_NEW(double, MW_MEMBERS *size *size) };
    MW_AUTOFREE double *batch = MW_NEW(double, BATCH *size);
    for (size_t row = 0; row < rows->count;) {
        size_t member = rows->blind_member[row], filled = 0;
        for (; row < rows->count && filled < BATCH && rows->blind_member[row] == member; row++) {
            double target = rows->targets[row * rows->channels + channel], *out = batch + filled * size;
            if (isnan(target))
                continue;
            if (isnan(ridge.offset))
                ridge.offset = target;
            for (size_t k = 0; k < rows->width; k++)
                out[k] = rows->inputs[row * rows->width + k];
            out[size - 2] = 1;
            out[size - 1] = target - ridge.offset;
            filled++;
        }
        cblas_dsyrk(CblasColMajor, CblasUpper, CblasNoTrans, (int)size, (int)filled, 1, batch, (int)size, 1,
                    third_of(&ridge, member), (int)size);
    }
    return ridge;
}

void mw_ridge_release(struct mw_ridge *ridge)
{
    free(ridge->sums);
    ridge->sums = NULL;
}

static void solve(const struct mw_ridge *ridge, size_t member, const double *penalties, double *line)
{
    size_t size = ridge->width + 2, unknowns = size - 1;
    MW_AUTOFREE double *sums = MW_NEW(double, size *size);
    for (size_t turn = 1; turn <= MW_MEMBERS; turn++)
        if (turn < MW_MEMBERS || rows_in(sums, ridge->width) < 4)
            cblas_daxpy((int)(size * size), 1, third_of(ridge, (member + turn) % MW_MEMBERS), 1, sums, 1);
    for (size_t k = 0; k + 1 < unknowns; k++)
        sums[k * size + k] += penalties[k] * rows_in(sums, ridge->width) + 0.1;
    memcpy(line, sums + unknowns * size, unknowns * sizeof(double));
    lapack_int n = (lapack_int)unknowns;
    if (LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'U', n, 1, sums, (lapack_int)size, line, n) != 0)
        memset(line, 0, unknowns * sizeof(double));
}

static double blind_square_error(const struct mw_ridge *ridge, size_t member, const double *line)
{
    size_t size = ridge->width + 2;
    const double *sums = third_of(ridge, member);
    double error = 0;
    for (size_t j = 0; j < size; j++)
        for (size_t i = 0; i <= j; i++)
            error +=
                (i == j ? 1 : 2) * sums[j * size + i] * (i + 1 < size ? line[i] : -1) * (j + 1 < size ? line[j] : -1);
    return error;
}

double mw_ridge_solve(const struct mw_ridge *ridge, const double *penalties, double *lines)
{
    double error = 0, rows = 0;
    for (size_t member = 0; member < MW_MEMBERS; member++) {
        double *line = lines + member * (ridge->width + 1);
        solve(ridge, member, penalties, line);
        error += blind_square_error(ridge, member, line);
        rows += rows_in(third_of(ridge, member), ridge->width);
        line[ridge->width] += isnan(ridge->offset) ? 0 : ridge->offset;
    }
    return error / fmax(rows, 1);
}

void mw_ridge_choose_penalty(const struct mw_ridge *ridge, size_t count, double *penalties)
{
    MW_AUTOFREE double *lines = MW_NEW(double, MW_MEMBERS *(ridge->width + 1));
    MW_AUTOFREE double *trial = mw_copy(penalties, ridge->width, sizeof(double));
    double best = INFINITY;
    for (size_t p = 0; p < MW_COUNT(PENALTIES); p++) {
        for (size_t k = 0; k < count; k++)
            trial[k] = PENALTIES[p];
        double error = mw_ridge_solve(ridge, trial, lines);
        if (p == 0 || error < CLEARLY_BETTER * best) {
            best = error;
            memcpy(penalties, trial, count * sizeof(double));
        }
    }
}

void mw_ridge_fit(const struct mw_training_rows *rows, size_t channel, double *lines)
{
    MW_SCOPED(mw_ridge) ridge = mw_ridge_of(rows, channel);
    MW_AUTOFREE double *penalties = MW_NEW(double, rows->width);
    mw_ridge_choose_penalty(&ridge, rows->width, penalties);
    mw_ridge_solve(&ridge, penalties, lines);
}
