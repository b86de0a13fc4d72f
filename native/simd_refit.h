// Per-row normal equations; part of simd_kernels.h.
//
// A row's Gram matrix is vectorised along the factor's columns. Its Cholesky
// factorisation is too small to vectorise well, so W rows are solved together,
// one in each lane. `gram` holds a row's lower triangle in rows 0 to k-1 and
// its right-hand side in row k, with leading dimension ld.

// For k <= 2W the whole triangle fits in registers.
TARGET INLINE void NAME(gram_narrow)(const int32_t *index, const double *value, const double *weight, intptr_t e,
                                     intptr_t stop, intptr_t last, const double *f, intptr_t ldf, double *gram,
                                     intptr_t ld, const int k) {
	vec left[16], right[16], rhs_left = {0}, rhs_right = {0};
	UNROLL for (int a = 0; a < k; a++) left[a] = right[a] = (vec){0};
	for (; e < stop; e++) {
		request(f, ldf, k, index, e, 1, last);
		const double *p = f + ldf * index[e];
		vec p0 = part(p, 0, k), p1 = part(p, 1, k);
		if (weight) p0 *= weight[e], p1 *= weight[e];
		UNROLL for (int a = 0; a < k; a++) {
			left[a] += p[a] * p0;
			if (a >= W) right[a] += p[a] * p1;
		}
		rhs_left += value[e] * p0;
		if (k > W) rhs_right += value[e] * p1;
	}
	UNROLL for (int a = 0; a < k; a++) {
		STORE(gram + a * ld, left[a]);
		if (a >= W) STORE(gram + a * ld + W, right[a]);
	}
	STORE(gram + k * ld, rhs_left);
	if (k > W) STORE(gram + k * ld + W, rhs_right);
}

// Adds to a tile of W rows by `vectors` vectors of gram the products of the
// gathered rows' columns.
TARGET INLINE void NAME(gram_tile)(const double *rows, const double *cols, intptr_t count, double *tile, intptr_t ld,
                                   int fresh, const int vectors) {
	vec sum[W][2];
	UNROLL for (int a = 0; a < W; a++)
		UNROLL for (int c = 0; c < vectors; c++) sum[a][c] = fresh ? (vec){0} : LOAD(tile + a * ld + c * W);
	for (intptr_t t = 0; t < count; t++)
		UNROLL for (int a = 0; a < W; a++)
			UNROLL for (int c = 0; c < vectors; c++) sum[a][c] += rows[t * ld + a] * LOAD(cols + t * ld + c * W);
	UNROLL for (int a = 0; a < W; a++)
		UNROLL for (int c = 0; c < vectors; c++) STORE(tile + a * ld + c * W, sum[a][c]);
}

// For larger k, gathers √w·[factor row, value] and multiplies tile by tile.
TARGET static void NAME(gram_wide)(const int32_t *index, const double *value, const double *weight, intptr_t first,
                                   intptr_t stop, intptr_t last, const double *f, intptr_t ldf, double *gram,
                                   intptr_t ld, intptr_t k, double *gathered) {
	intptr_t e = first;
	do {
		intptr_t count = stop - e < GATHER ? stop - e : GATHER;
		int fresh = e == first;
		for (intptr_t t = 0; t < count; t++, e++) {
			request(f, ldf, k, index, e, 1, last);
			double scale = weight ? sqrt(weight[e]) : 1;
			for (int c = 0; c * W < ld; c++) STORE(gathered + t * ld + c * W, scale * part(f + ldf * index[e], c, k));
			gathered[t * ld + k] = scale * value[e];
		}
		for (intptr_t a = 0; a < ld; a += W) {
			intptr_t b = 0;
			for (; b + W <= a; b += 2 * W) NAME(gram_tile)(gathered + a, gathered + b, count, gram + a * ld + b, ld, fresh, 2);
			if (b <= a) NAME(gram_tile)(gathered + a, gathered + b, count, gram + a * ld + b, ld, fresh, 1);
		}
	} while (e < stop);
}

#define PACKED(tri, a) ((tri) + (a) * ((a) + 1) / 2)

// Turns the packed Gram matrices and right-hand sides into the damped systems
// for the step from x: step becomes b - (G + ridge)·x, and a held unknown gets
// the equation step = 0.
TARGET INLINE void NAME(form_step)(vec *tri, vec *step, const vec *x, intptr_t k, const double *ridge, double damping) {
	for (intptr_t a = 0; a < k; a++) {
		vec *row = PACKED(tri, a), sum = row[a] * x[a];
		for (intptr_t b = 0; b < a; b++) {
			sum += row[b] * x[b];
			step[b] -= row[b] * x[a];
		}
		step[a] -= sum;
	}
	for (intptr_t a = 0; a < k; a++) {
		vec *row = PACKED(tri, a);
		if (!isinf(ridge[a])) {
			step[a] -= ridge[a] * x[a];
			row[a] += damping * row[a] + (ridge[a] + 1e-300);
			continue;
		}
		for (intptr_t b = 0; b < a; b++) row[b] = (vec){0};
		for (intptr_t b = a + 1; b < k; b++) PACKED(tri, b)[a] = (vec){0};
		row[a] = (vec){0} + 1;
		step[a] = (vec){0};
	}
}

// Overwrites step with the solutions, by Cholesky factorisation in tri.
TARGET INLINE void NAME(solve_lanes)(vec *tri, vec *step, vec *inverse, intptr_t k) {
	for (intptr_t b = 0; b < k; b++) {
		vec *pivot_row = PACKED(tri, b), pivot = pivot_row[b], forward = step[b];
		for (intptr_t c = 0; c < b; c++) {
			pivot -= pivot_row[c] * pivot_row[c];
			forward -= pivot_row[c] * step[c];
		}
		vec scale = inverse[b] = 1 / root(pivot);
		step[b] = forward * scale;
		intptr_t a = b + 1;
		for (; a + 4 <= k; a += 4) {
			vec *row[4], sum[4];
			UNROLL for (int t = 0; t < 4; t++) row[t] = PACKED(tri, a + t), sum[t] = row[t][b];
			for (intptr_t c = 0; c < b; c++)
				UNROLL for (int t = 0; t < 4; t++) sum[t] -= row[t][c] * pivot_row[c];
			UNROLL for (int t = 0; t < 4; t++) row[t][b] = sum[t] * scale;
		}
		for (; a < k; a++) {
			vec *row = PACKED(tri, a), sum = row[b];
			for (intptr_t c = 0; c < b; c++) sum -= row[c] * pivot_row[c];
			row[b] = sum * scale;
		}
	}
	for (intptr_t a = k - 1; a >= 0; a--) {
		vec *row = PACKED(tri, a), solved = step[a] *= inverse[a];
		for (intptr_t b = 0; b < a; b++) step[b] -= row[b] * solved;
	}
}

TARGET static void NAME(refit)(LR_REFIT_ARGS) {
	const intptr_t ld = (k + W) / W * W, last = end[hi - 1];
	double *gram = (double *)(((uintptr_t)scratch + 63) & ~(uintptr_t)63), *gathered = gram + ld * ld;
	vec *tri = (vec *)(gathered + GATHER * ld), *step = PACKED(tri, k), *old = step + k, *inverse = old + k;

	for (intptr_t first = lo; first < hi; first += W) {
		const int lanes = hi - first < W ? hi - first : W;
		for (int lane = 0; lane < W; lane++) {
			// Spare lanes repeat the last row, whose Gram matrix is still at hand.
			intptr_t i = first + (lane < lanes ? lane : lanes - 1);
			if (lane < lanes) {
#define GRAM(n) NAME(gram_narrow)(index, value, weight, begin[i], end[i], last, f, ldf, gram, ld, n)
				if (k > 2 * W) NAME(gram_wide)(index, value, weight, begin[i], end[i], last, f, ldf, gram, ld, k, gathered);
				NARROW_SWITCH(k, GRAM)
#undef GRAM
			}
			double *to = (double *)tri + lane;
			for (intptr_t a = 0; a < k; a++) {
				for (intptr_t b = 0; b <= a; b++, to += W) *to = gram[a * ld + b];
				((double *)(step + a))[lane] = gram[k * ld + a];
				((double *)(old + a))[lane] = x[i * ldx + a];
			}
		}
		NAME(form_step)(tri, step, old, k, ridge, damping);
		NAME(solve_lanes)(tri, step, inverse, k);
		for (int lane = 0; lane < lanes; lane++)
			for (intptr_t a = 0; a < k; a++) {
				double d = ((double *)(step + a))[lane];
				x[(first + lane) * ldx + a] += relax * d;
				moved[a] += d * d;
			}
	}
}

#undef PACKED
