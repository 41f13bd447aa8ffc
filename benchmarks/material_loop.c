/* A scalar loop over cells for six properties of a five-component material: the peer that
 * jaxmix's Material is timed against. Constant densities; c_p and k linear in T. */
#include <math.h>
#include <stddef.h>

#define N 5
#define ABSENT 1e-20
#define GAS_CONSTANT 8.31446261815324

typedef struct {
    double density[N], molar_mass[N]; /* molar_mass is 0 for solids and liquids */
    double swelling[N], cp0[N], cp1[N], k0[N], k1[N], transfer[N], emissivity[N], absorption[N];
    double beta;
} Material;

static inline double weighted(const double *v, const double *k, double beta) {
    double parallel = 0, resistance = 0;
    int blocked = 0;
    for (int j = 0; j < N; j++) {
        parallel += v[j] * k[j];
        if (v[j] > ABSENT) {
            if (k[j] > ABSENT) resistance += v[j] / k[j];
            else blocked = 1;
        }
    }
    double series = !blocked && resistance > ABSENT ? 1 / resistance : 0;
    return beta * parallel + (1 - beta) * series;
}

/* Newton from the parallel mean, never cutting k by more than 90 % in a step. */
static inline double bruggeman(const double *v, const double *k) {
    double x = 0;
    int active = 0;
    for (int j = 0; j < N; j++) {
        x += v[j] * k[j];
        active += v[j] > ABSENT;
    }
    if (active <= 1) return x;
    for (int iteration = 0; iteration < 100; iteration++) {
        double f = 0, slope = 0;
        for (int j = 0; j < N; j++) {
            if (v[j] <= ABSENT) continue;
            double r = 1 / (k[j] + 2 * x);
            f += v[j] * (k[j] - x) * r;
            slope -= 3 * v[j] * k[j] * r * r;
        }
        if (fabs(slope) < ABSENT) break;
        double next = x - f / slope;
        x = next < 0.1 * x ? 0.1 * x : next;
        if (x < 1e-30) return 0;
        if (fabs(f) < 1e-10) break;
    }
    return x;
}

/* out holds six rows of `cells`: density, rho c_p, conductivity, gas transfer, emissivity and
 * absorption. */
void properties(const Material *restrict m, int use_bruggeman, size_t cells,
                const double *restrict T, const double *restrict xi, double *restrict out) {
    double specific[N]; /* 1 / density, or for a gas that per kelvin */
    for (int j = 0; j < N; j++)
        specific[j] = m->molar_mass[j] > 0 ? GAS_CONSTANT / (101325 * m->molar_mass[j])
                                           : 1 / m->density[j];
    for (size_t i = 0; i < cells; i++) {
        const double t = T[i], *x = xi + N * i;
        double all[N], mixing[N], k[N];
        double mass = 0, volume = 0, matrix = 0, heat = 0, absorption = 0;
        for (int j = 0; j < N; j++) {
            int gas = m->molar_mass[j] > 0;
            all[j] = x[j] > 0 ? x[j] * (gas ? specific[j] * t : specific[j]) : 0;
            mixing[j] = m->swelling[j] * all[j];
            k[j] = m->k0[j] + m->k1[j] * t;
            mass += x[j];
            volume += all[j];
            matrix += mixing[j];
            absorption += x[j] * m->absorption[j];
            if (!gas) heat += x[j] * (m->cp0[j] + m->cp1[j] * t);
        }
        double per_volume = volume < ABSENT ? 0 : 1 / volume;
        double per_matrix = matrix < ABSENT ? 0 : 1 / matrix;
        double transfer = 0, emissivity = 0;
        for (int j = 0; j < N; j++) {
            all[j] *= per_volume;
            mixing[j] = matrix < ABSENT ? all[j] : mixing[j] * per_matrix;
            transfer += all[j] * m->transfer[j];
            emissivity += mixing[j] * m->emissivity[j];
        }
        out[i] = mass * per_matrix;
        out[cells + i] = heat < 1e3 ? 1e3 : heat;
        out[2 * cells + i] = use_bruggeman ? bruggeman(mixing, k) : weighted(mixing, k, m->beta);
        out[3 * cells + i] = transfer;
        out[4 * cells + i] = emissivity < 0 ? 0 : emissivity > 1 ? 1 : emissivity;
        out[5 * cells + i] = absorption;
    }
}
