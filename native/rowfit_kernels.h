// The steps of internal/num/rowfit/portable.go, on vectors of LANES numbers of the type real.
// A factor's row is `count` such vectors. The loops over entries are inlined for each small
// count, so that their sums stay in registers.
#define vec NAME(vec)
#define row_state NAME(row_state)
#define EACH(c) for (intptr_t c = 0; c < count; c++)
#define UNROLLED(c) UNROLL EACH(c)
#define FOR_COUNT(CALL) \
	switch (job->width / LANES) { \
	case 1: CALL(1); break; \
	case 2: CALL(2); break; \
	case 3: CALL(3); break; \
	case 4: CALL(4); break; \
	default: CALL(job->width / LANES); \
	}
// A sum: `name` points to registers where they suffice, and else to its place in memory.
#define SUM(name, place) \
	vec name##_held[IN_REGISTERS], *name = __builtin_constant_p(count) ? name##_held : (place); \
	UNROLLED(c) name[c] = (vec){0}

typedef real vec __attribute__((vector_size(BYTES), may_alias));

// Every lane of the result is the sum of x's lanes.
TARGET INLINE vec NAME(across)(vec x) {
	typedef whole order __attribute__((vector_size(BYTES)));
	static const union {
		whole all[16];
		order first;
	} lanes = {{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}};
#ifdef __clang__
	real total = 0;
	for (int l = 0; l < LANES; l++) total += x[l];
	return total - (vec){0};
#else
	UNROLL for (int half = LANES / 2; half > 0; half /= 2) x += __builtin_shuffle(x, lanes.first ^ half);
	return x;
#endif
}

TARGET INLINE vec NAME(dot)(const vec *x, const vec *y, const intptr_t count) {
	vec sum = x[0] * y[0];
	UNROLL for (intptr_t c = 1; c < count; c++) sum += x[c] * y[c];
	return NAME(across)(sum);
}

typedef struct {
	const int32_t *index;
	intptr_t entries, ahead; // ahead: how many entries have one AHEAD of them to request
	real *values, *weights;
	vec *x, *prior, *penalty, *free, *first_slope, *slope, *curvature, *spread, *ridge, *inverse, *gradient, *step, *way, *bent;
	real misfit, kept;
} row_state;

TARGET INLINE const vec *NAME(gather)(const lr_rows *job, const row_state *s, intptr_t e, const intptr_t request) {
	if (e < s->ahead) {
		const char *coming = (const char *)(AT(real, factor) + job->stride * s->index[e + AHEAD]);
		for (intptr_t at = 0; at < request * BYTES; at += 64) __builtin_prefetch(coming + at);
	}
	return (const vec *)(AT(real, factor) + job->stride * s->index[e]);
}

TARGET INLINE void NAME(begin_row)(const lr_rows *job, row_state *s, intptr_t i) {
	const intptr_t first = AT(intptr_t, begin)[i];
	s->index = AT(int32_t, index) + first;
	s->entries = AT(intptr_t, end)[i] - first;
	s->ahead = job->factor_rows * job->stride * sizeof(real) > CACHED ? AT(intptr_t, end)[job->hi - 1] - first - AHEAD : 0;
}

TARGET INLINE void NAME(load_entries)(const lr_rows *job, row_state *s, intptr_t i) {
	const intptr_t first = AT(intptr_t, begin)[i], entries = s->entries;
	const double *restrict values = AT(double, values) + first, shift = job->shift;
	const float *restrict precision = AT(float, factor_precision);
	const int32_t *restrict index = s->index;
	real *restrict y = s->values, *restrict w = s->weights;
	const real own = AT(double, precision)[i];
	if (job->levels) {
		const double *restrict levels = AT(double, levels);
		const uint8_t *restrict codes = AT(uint8_t, codes) + first;
		for (intptr_t e = 0; e < entries; e++) y[e] = levels[codes[e]] - shift;
	} else {
		for (intptr_t e = 0; e < entries; e++) y[e] = values[e] - shift;
	}
	for (intptr_t e = 0; e < entries; e++) w[e] = own * precision[index[e]];
	if (job->weights)
		for (intptr_t e = 0; e < entries; e++) w[e] *= AT(double, weights)[first + e];
}

// Returns the number of entries beyond the cutoff.
TARGET INLINE intptr_t NAME(measure)(const lr_rows *job, row_state *s, real cutoff, const intptr_t count) {
	const int uncertain = job->stride > job->width;
	SUM(slope, s->slope);
	SUM(curvature, s->curvature);
	SUM(spread, s->spread);
	const lr_rows at = *job;
	const row_state row = *s;
	real misfit = 0, lost = 0;
	intptr_t outliers = 0;
	for (intptr_t e = 0; e < row.entries; e++) {
		const vec *f = NAME(gather)(&at, &row, e, (1 + uncertain) * count);
		const vec r = row.values[e] - NAME(dot)(row.x, f, count);
		real w = row.weights[e], square = w * r[0] * r[0];
		if (__builtin_expect(square > cutoff, 0)) {
			const real discount = (cutoff / square) * (cutoff / square);
			row.weights[e] = w *= discount;
			square *= discount, lost += 1 - discount, outliers++;
		}
		misfit += square;
		UNROLLED(c) {
			const vec weighted = w * f[c];
			slope[c] += weighted * r;
			curvature[c] += weighted * f[c];
			if (uncertain) spread[c] += w * f[count + c];
		}
	}
	UNROLLED(c) s->first_slope[c] = s->slope[c] = slope[c], s->curvature[c] = curvature[c], s->spread[c] = spread[c];
	s->misfit = misfit, s->kept = row.entries - lost;
	return outliers;
}

TARGET INLINE void NAME(pose)(const lr_rows *job, row_state *s, intptr_t i, const intptr_t count) {
	real *restrict prior = (real *)s->prior;
	EACH(c) s->prior[c] = (vec){0};
	for (intptr_t k = 0; k < job->feature_count; k++) {
		const double feature = AT(double, features)[i * job->features_stride + k];
		const double *restrict coefficients = AT(double, coefficients) + k * job->coefficients_stride;
		for (intptr_t a = 0; a < job->cols; a++) prior[a] += feature * coefficients[a];
	}
	EACH(c) {
		s->ridge[c] = (real)job->uncertainty * s->spread[c] + s->penalty[c];
		s->inverse[c] = s->free[c] / (s->curvature[c] + s->ridge[c]);
		s->gradient[c] = s->free[c] * (s->slope[c] - s->ridge[c] * s->x[c] + s->penalty[c] * s->prior[c]);
		s->way[c] = s->inverse[c] * s->gradient[c];
		s->step[c] = (vec){0};
	}
}

// Sets bent to the row's Gram matrix times way.
TARGET INLINE void NAME(bend)(const lr_rows *job, const row_state *s, const intptr_t count) {
	const row_state row = *s;
	const real *factor = AT(real, factor);
	const intptr_t stride = job->stride;
	SUM(bent, row.bent);
	for (intptr_t e = 0; e < row.entries; e++) {
		const vec *f = (const vec *)(factor + stride * row.index[e]);
		const vec along = row.weights[e] * NAME(dot)(row.way, f, count);
		UNROLLED(c) bent[c] += along * f[c];
	}
	UNROLLED(c) row.bent[c] = bent[c];
}

TARGET INLINE void NAME(descend)(const lr_rows *job, row_state *s, const intptr_t count) {
	const row_state row = *s;
	const vec *bent = row.bent;
	real size = NAME(dot)(row.way, row.gradient, count)[0];
	const real enough = job->reduction * size;
	for (intptr_t steps = 0; steps < job->cols && size > enough; steps++) {
#define CALL(n) NAME(bend)(job, s, n)
		FOR_COUNT(CALL)
#undef CALL
		vec curves = {0}, sizes = {0};
		EACH(c) curves += row.way[c] * (bent[c] + row.ridge[c] * row.way[c]);
		const real curve = NAME(across)(curves)[0], length = size / curve;
		if (!(curve > 0)) return;
		EACH(c) {
			row.step[c] += length * row.way[c];
			row.slope[c] -= length * bent[c];
			row.gradient[c] -= length * (bent[c] + row.ridge[c] * row.way[c]);
			sizes += row.inverse[c] * row.gradient[c] * row.gradient[c];
		}
		const real next = NAME(across)(sizes)[0];
		EACH(c) row.way[c] = row.inverse[c] * row.gradient[c] + next / size * row.way[c];
		size = next;
	}
}

TARGET INLINE void NAME(store_row)(const lr_rows *job, row_state *s, intptr_t i, const intptr_t count) {
	vec gained = {0}, spent = {0};
	const real per_noise = 1 / job->noise;
	EACH(c) {
		const vec next = s->x[c] + s->step[c];
		gained += s->step[c] * (s->first_slope[c] + s->slope[c]);
		spent += s->inverse[c] * (s->curvature[c] + s->spread[c]) + next * next * s->spread[c] * per_noise;
	}
	const real misfit = s->misfit - NAME(across)(gained)[0];
	AT(double, misfit)[i] = misfit > 0 ? misfit : 0;
	AT(double, freedom)[i] = s->kept - NAME(across)(spent)[0];

	const intptr_t cols = job->cols;
	const double relaxation = job->relaxation, noise = job->noise;
	double *restrict x = AT(double, means) + i * job->means_stride, *restrict variances = AT(double, variances) + i * job->variances_stride;
	double *restrict totals = AT(double, totals);
	const real *restrict step = (real *)s->step, *restrict inverse = (real *)s->inverse, *restrict slope = (real *)s->slope,
	                     *restrict curvature = (real *)s->curvature;
	for (intptr_t a = 0; a < cols; a++) x[a] += relaxation * step[a], variances[a] = noise * inverse[a];
	for (intptr_t a = 0; a < cols; a++) totals[a] += (double)step[a] * step[a];
	for (intptr_t a = 0; a < cols; a++) totals[cols + a] += slope[a];
	for (intptr_t a = 0; a < cols; a++) totals[2 * cols + a] += curvature[a];
}

TARGET INLINE row_state NAME(lay_out)(const lr_rows *job) {
	row_state s;
	vec *next = (vec *)((job->scratch + 63) & ~(uintptr_t)63);
	vec **all[] = {&s.x, &s.prior, &s.penalty, &s.free, &s.first_slope, &s.slope, &s.curvature, &s.spread, &s.ridge, &s.inverse,
	               &s.gradient, &s.step, &s.way, &s.bent};
	for (unsigned v = 0; v < sizeof all / sizeof *all; v++, next += job->width / LANES) *all[v] = next;
	s.values = (real *)next, s.weights = s.values + job->longest;
	return s;
}

TARGET static void NAME(fit)(const lr_rows *job) {
	const intptr_t count = job->width / LANES;
	row_state s = NAME(lay_out)(job);
	real *x = (real *)s.x;
	for (intptr_t a = 0; a < job->width; a++) {
		const int free = a < job->cols && !isinf(AT(double, penalty)[a]);
		((real *)s.free)[a] = free, ((real *)s.penalty)[a] = free ? AT(double, penalty)[a] : 1, x[a] = 0;
	}
	for (intptr_t i = job->lo; i < job->hi; i++) {
		NAME(begin_row)(job, &s, i);
		for (intptr_t a = 0; a < job->cols; a++) x[a] = AT(double, means)[i * job->means_stride + a];
		for (real cutoff = job->cutoff;; cutoff *= job->leniency) {
			NAME(load_entries)(job, &s, i);
			intptr_t outliers;
#define CALL(n) outliers = NAME(measure)(job, &s, cutoff, n)
			FOR_COUNT(CALL)
#undef CALL
			if (outliers <= job->outlying * s.entries || cutoff >= job->max_cutoff) break;
		}
		NAME(pose)(job, &s, i, count);
		NAME(descend)(job, &s, count);
		NAME(store_row)(job, &s, i, count);
	}
}

TARGET INLINE void NAME(sum_rows)(const lr_rows *job, const intptr_t count) {
	row_state s = NAME(lay_out)(job);
	const lr_rows at = *job;
	for (intptr_t i = job->lo; i < job->hi; i++) {
		NAME(begin_row)(job, &s, i);
		SUM(total, s.x);
		for (intptr_t e = 0; e < s.entries; e++) {
			const vec *f = NAME(gather)(&at, &s, e, count);
			UNROLLED(c) total[c] += f[c];
		}
		UNROLLED(c) s.x[c] = total[c];
		for (intptr_t a = 0; a < job->cols; a++) AT(double, means)[i * job->means_stride + a] = ((real *)s.x)[a];
	}
}

TARGET static void NAME(sum)(const lr_rows *job) {
#define CALL(n) NAME(sum_rows)(job, n)
	FOR_COUNT(CALL)
#undef CALL
}

#undef vec
#undef row_state
#undef EACH
#undef UNROLLED
#undef FOR_COUNT
#undef SUM
#undef real
#undef whole
#undef LANES
#undef NAME
