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
// A long row is taken in bands of groups, whose rows of the factor stay in the first cache between two loops.
#define EACH_BAND(from, to) for (intptr_t from = 0, to; to = from + BAND / LANES < row.groups ? from + BAND / LANES : row.groups, from < to; from = to)
// A sum: `name` points to registers where they suffice, and else to its place in memory.
#define SUM(name, place) \
	vec name##_held[IN_REGISTERS], *name = __builtin_constant_p(count) ? name##_held : (place); \
	UNROLLED(c) name[c] = (vec){0}

typedef real vec __attribute__((vector_size(BYTES), may_alias));

typedef whole NAME(order) __attribute__((vector_size(BYTES)));
static const union {
	whole all[16];
	NAME(order) first;
} NAME(lanes) = {{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}};

// Adds each lane to the one that is `half` away: of a where that bit of its number is clear, and else of b.
TARGET INLINE vec NAME(fold)(vec a, vec b, const int half) {
#ifdef __clang__
	vec sum;
	for (int l = 0; l < LANES; l++) sum[l] = l & half ? b[l] + b[l ^ half] : a[l] + a[l ^ half];
	return sum;
#else
	const NAME(order) lane = NAME(lanes).first, from = lane + (((lane & half) != 0) & LANES);
	return __builtin_shuffle(a, b, from) + __builtin_shuffle(a, b, from ^ half);
#endif
}

TARGET INLINE real NAME(across)(vec x) {
	UNROLL for (int half = LANES / 2; half > 0; half /= 2) x = NAME(fold)(x, x, half);
	return x[0];
}

// Vector c of one of the factor's rows.
TARGET INLINE vec NAME(part)(const vec *row, intptr_t c) {
	if (PACKED == 1) return row[c];
	typedef uint32_t words __attribute__((vector_size(BYTES)));
	const intptr_t in_line = 64 / BYTES;
	const words both = (words)row[c / (2 * in_line) * in_line + c % in_line];
	return (vec)(c / in_line % 2 ? both << 16 : both & 0xffff0000);
}

TARGET INLINE vec NAME(times_row)(const vec *x, const vec *row, const intptr_t count) {
	vec sum = x[0] * NAME(part)(row, 0);
	UNROLL for (intptr_t c = 1; c < count; c++) sum += x[c] * NAME(part)(row, c);
	return sum;
}

// A row's entries are taken LANES at a time, the last ones padded with entries of no weight.
typedef struct {
	intptr_t entries, groups;
	const vec **rows; // of the factor, for each entry
	vec *values, *weights;
	vec *x, *typical, *prior, *penalty, *free, *first_slope, *slope, *curvature, *spread, *ridge, *inverse, *gradient, *step, *way, *bent;
	real misfit, kept;
	// The factor's rows have been requested for the entries before `requested`, and may be up to `horizon`.
	intptr_t requested, horizon;
} row_state;

// Lane l of the result is x·rows[l]. Summing them together takes a third of the shuffles.
TARGET INLINE vec NAME(dots)(const vec *x, const vec *const *rows, const intptr_t count) {
	vec sums[LANES / 2];
	_Pragma("GCC unroll 8") for (int l = 0; l < LANES / 2; l++) sums[l] =
	    NAME(fold)(NAME(times_row)(x, rows[l], count), NAME(times_row)(x, rows[l + LANES / 2], count), LANES / 2);
	UNROLL for (int half = LANES / 4; half > 0; half /= 2) UNROLL for (int l = 0; l < half; l++) sums[l] = NAME(fold)(sums[l], sums[l + half], half);
	return sums[0];
}

// Requests the factor's row j from memory.
TARGET INLINE void NAME(request)(const lr_rows *job, intptr_t j, const intptr_t count) {
	for (intptr_t at = 0; at < count * BYTES / PACKED; at += 64) __builtin_prefetch((const char *)job->factor + j * count * BYTES / PACKED + at, 0, 2);
}

TARGET INLINE intptr_t NAME(last_to_request)(const lr_rows *job) {
	return job->factor_rows * job->width * job->format > CACHED ? AT(intptr_t, end)[job->hi - 1] : 0;
}

// Requests the rows of the next few entries. Every pass over a row does so as it goes, since
// memory would otherwise stand idle during all but the first.
TARGET INLINE intptr_t NAME(look_ahead)(const lr_rows *job, intptr_t requested, intptr_t horizon, const int entries, const intptr_t count) {
	if (requested + entries > horizon) return requested;
	_Pragma("GCC unroll 16") for (int l = 0; l < entries; l++) NAME(request)(job, AT(int32_t, index)[requested + l], count);
	return requested + entries;
}

TARGET INLINE void NAME(load_entries)(const lr_rows *job, row_state *s, intptr_t i) {
	const intptr_t first = AT(intptr_t, begin)[i], entries = AT(intptr_t, end)[i] - first, width = job->width;
	const double shift = job->shift;
	const int32_t *restrict index = AT(int32_t, index) + first;
	const real own = AT(double, precision)[i], *factor = AT(real, factor);
	real *restrict y = (real *)s->values, *restrict w = (real *)s->weights;
	const vec **restrict rows = s->rows;
	s->entries = entries, s->groups = (entries + LANES - 1) / LANES;
	if (entries == 0) return;
	// The streams of a short row are lost among the gathers, so the processor does not foresee them.
	for (intptr_t e = first + entries + AHEAD; e < first + 2 * entries + AHEAD && entries < 512; e += 8) {
		if (!job->levels) __builtin_prefetch(AT(double, values) + e, 0, 2);
		__builtin_prefetch(AT(int32_t, index) + e + AHEAD, 0, 2);
	}
	s->values[s->groups - 1] = s->weights[s->groups - 1] = (vec){0};
	for (int l = 0; l < LANES; l++) rows[entries + l] = (const vec *)factor;
	for (intptr_t e = 0; e < entries; e++) rows[e] = (const vec *)(factor + width / PACKED * index[e]);
	if (job->levels) {
		const double *restrict levels = AT(double, levels);
		const uint8_t *restrict codes = AT(uint8_t, codes) + first;
		for (intptr_t e = 0; e < entries; e++) y[e] = levels[codes[e]] - shift;
	} else {
		const double *restrict values = AT(double, values) + first;
		for (intptr_t e = 0; e < entries; e++) y[e] = values[e] - shift;
	}
	if (job->factor_precision) {
		const float *restrict precision = AT(float, factor_precision);
		for (intptr_t e = 0; e < entries; e++) w[e] = own * precision[index[e]];
	} else {
		for (intptr_t e = 0; e < entries; e++) w[e] = own;
	}
	if (job->weights)
		for (intptr_t e = 0; e < entries; e++) w[e] *= AT(double, weights)[first + e];
}

// Returns the number of entries beyond the cutoff.
TARGET INLINE intptr_t NAME(measure)(const lr_rows *job, row_state *s, real cutoff, const intptr_t count) {
	SUM(slope, s->slope);
	SUM(curvature, s->curvature);
	const lr_rows at = *job;
	const row_state row = *s;
	const real *w = (real *)row.weights, *r = (real *)row.values;
	intptr_t requested = row.requested;
	vec misfit = {0}, lost = {0};
	NAME(order) outliers = {0};
	EACH_BAND(from, to) {
		for (intptr_t g = from; g < to; g++) {
			const vec r = row.values[g] - NAME(dots)(row.x, row.rows + g * LANES, count), square = row.weights[g] * r * r;
			const NAME(order) beyond = square > cutoff;
			const vec ratio = cutoff / square, one = (vec){0} + 1;
			const vec discount = (vec)((beyond & (NAME(order))(ratio * ratio)) | (~beyond & (NAME(order))one));
			row.weights[g] *= discount, row.values[g] = r;
			misfit += square * discount, lost += 1 - discount, outliers -= beyond;
			requested = NAME(look_ahead)(&at, requested, row.horizon, LANES / 2, count);
		}
		for (intptr_t e = from * LANES, end = to < row.groups ? to * LANES : row.entries; e < end; e += 2) { // two at a time, so that the sums do not wait for each other
			UNROLLED(c) {
				const vec f = NAME(part)(row.rows[e], c), g = NAME(part)(row.rows[e + 1], c), wf = w[e] * f, wg = w[e + 1] * g;
				slope[c] += wf * r[e] + wg * r[e + 1];
				curvature[c] += wf * f + wg * g;
			}
			requested = NAME(look_ahead)(&at, requested, row.horizon, 1, count);
		}
	}
	s->requested = requested;
	UNROLLED(c) s->first_slope[c] = s->slope[c] = slope[c], s->curvature[c] = curvature[c];
	s->misfit = NAME(across)(misfit), s->kept = row.entries - NAME(across)(lost);
	return NAME(across)(__builtin_convertvector(outliers, vec));
}

TARGET INLINE const vec *NAME(variances_of)(const lr_rows *job, intptr_t e) {
	return (const vec *)(AT(real, factor_variances) + job->width / PACKED * AT(int32_t, index)[e]);
}

// Sums the variances of a sample of the row's entries or, if `soon`, only requests them.
TARGET INLINE void NAME(sum_variances)(const lr_rows *job, row_state *s, intptr_t i, const intptr_t count, const int soon) {
	const intptr_t first = AT(intptr_t, begin)[i], skip = job->sample > 0 && s->entries > job->sample ? s->entries / job->sample : 1;
	const real *w = (real *)s->weights;
	real sampled = 0;
	vec all = {0};
	EACH(c) s->spread[c] = (vec){0};
	if (!soon)
		for (intptr_t g = 0; g < s->groups; g++) all += s->weights[g];
	if (!job->factor_variances) {
		EACH(c) s->spread[c] = NAME(across)(all) * s->typical[c];
		return;
	}
	for (intptr_t e = 0; e < s->entries; e += skip) {
		const vec *t = NAME(variances_of)(job, first + e);
		if (soon) {
			for (intptr_t at = 0; at < count * BYTES / PACKED; at += 64) __builtin_prefetch((const char *)t + at, 0, 2);
			continue;
		}
		sampled += w[e];
		EACH(c) s->spread[c] += w[e] * NAME(part)(t, c);
	}
	if (skip == 1 || !(sampled > 0)) return;
	EACH(c) s->spread[c] *= NAME(across)(all) / sampled;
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
TARGET INLINE void NAME(bend)(const lr_rows *job, row_state *s, const intptr_t count) {
	const lr_rows at = *job;
	const row_state row = *s;
	const real *along = (real *)row.values;
	intptr_t requested = row.requested;
	SUM(bent, row.bent);
	EACH_BAND(from, to) {
		for (intptr_t g = from; g < to; g++) {
			row.values[g] = row.weights[g] * NAME(dots)(row.way, row.rows + g * LANES, count);
			requested = NAME(look_ahead)(&at, requested, row.horizon, LANES / 2, count);
		}
		for (intptr_t e = from * LANES, end = to < row.groups ? to * LANES : row.entries; e < end; e += 2)
			UNROLLED(c) bent[c] += along[e] * NAME(part)(row.rows[e], c) + along[e + 1] * NAME(part)(row.rows[e + 1], c);
	}
	s->requested = requested;
	UNROLLED(c) row.bent[c] = bent[c];
}

TARGET INLINE void NAME(descend)(const lr_rows *job, row_state *s, const intptr_t count) {
	const row_state row = *s;
	const vec *bent = row.bent;
	vec slopes = {0};
	EACH(c) slopes += row.way[c] * row.gradient[c];
	real size = NAME(across)(slopes);
	const real enough = job->reduction * size;
	for (intptr_t steps = 0; steps < job->cols && size > enough; steps++) {
#define CALL(n) NAME(bend)(job, s, n)
		FOR_COUNT(CALL)
#undef CALL
		vec curves = {0}, sizes = {0};
		EACH(c) curves += row.way[c] * (bent[c] + row.ridge[c] * row.way[c]);
		const real curve = NAME(across)(curves), length = size / curve;
		if (!(curve > 0)) return;
		EACH(c) {
			row.step[c] += length * row.way[c];
			row.slope[c] -= length * bent[c];
			row.gradient[c] -= length * (bent[c] + row.ridge[c] * row.way[c]);
			sizes += row.inverse[c] * row.gradient[c] * row.gradient[c];
		}
		const real next = NAME(across)(sizes);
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
	const real misfit = s->misfit - NAME(across)(gained);
	AT(double, misfit)[i] = misfit > 0 ? misfit : 0;
	AT(double, freedom)[i] = s->kept - NAME(across)(spent);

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
	vec **all[] = {&s.x, &s.typical, &s.prior, &s.penalty, &s.free, &s.first_slope, &s.slope, &s.curvature, &s.spread, &s.ridge, &s.inverse,
	               &s.gradient, &s.step, &s.way, &s.bent};
	for (unsigned v = 0; v < sizeof all / sizeof *all; v++, next += job->width / LANES) *all[v] = next;
	const intptr_t groups = job->longest / LANES + 1;
	s.values = next, s.weights = next + groups, s.rows = (const vec **)(next + 2 * groups);
	return s;
}

TARGET static void NAME(fit)(const lr_rows *job) {
	const intptr_t count = job->width / LANES;
	row_state s = NAME(lay_out)(job);
	real *x = (real *)s.x;
	for (intptr_t a = 0; a < job->width; a++) {
		const int free = a < job->cols && !isinf(AT(double, penalty)[a]);
		((real *)s.free)[a] = free, ((real *)s.penalty)[a] = free ? AT(double, penalty)[a] : 1, x[a] = 0;
		((real *)s.typical)[a] = job->typical && a < job->cols ? AT(double, typical)[a] : 0;
	}
	const intptr_t last = NAME(last_to_request)(job);
	s.requested = 0;
	for (intptr_t i = job->lo; i < job->hi; i++) {
		const intptr_t first = AT(intptr_t, begin)[i], horizon = AT(intptr_t, end)[i] + HORIZON;
		s.horizon = horizon < last ? horizon : last;
		if (s.requested < first) s.requested = first;
		while (s.requested < first + AHEAD && s.requested < s.horizon) s.requested = NAME(look_ahead)(job, s.requested, s.horizon, 1, count);
		for (intptr_t a = 0; a < job->cols; a++) x[a] = AT(double, means)[i * job->means_stride + a];
		for (real cutoff = job->cutoff;; cutoff *= job->leniency) {
			NAME(load_entries)(job, &s, i);
			if (job->factor_variances) NAME(sum_variances)(job, &s, i, count, 1);
			intptr_t outliers;
#define CALL(n) outliers = NAME(measure)(job, &s, cutoff, n)
			FOR_COUNT(CALL)
#undef CALL
			if (outliers <= job->outlying * s.entries || cutoff >= job->max_cutoff) break;
		}
		NAME(sum_variances)(job, &s, i, count, 0);
		NAME(pose)(job, &s, i, count);
		NAME(descend)(job, &s, count);
		NAME(store_row)(job, &s, i, count);
	}
}

TARGET INLINE void NAME(sum_rows)(const lr_rows *job, const intptr_t count) {
	row_state s = NAME(lay_out)(job);
	const lr_rows at = *job;
	for (intptr_t i = job->lo; i < job->hi; i++) {
		SUM(total, s.x);
		for (intptr_t e = AT(intptr_t, begin)[i], end = AT(intptr_t, end)[i], last = NAME(last_to_request)(job); e < end; e++) {
			const vec *f = (const vec *)(AT(real, factor) + at.width / PACKED * AT(int32_t, index)[e]);
			if (e + AHEAD < last) NAME(request)(&at, AT(int32_t, index)[e + AHEAD], count);
			UNROLLED(c) total[c] += NAME(part)(f, c);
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
#undef EACH_BAND
#undef UNROLLED
#undef FOR_COUNT
#undef SUM
#undef PACKED
#undef real
#undef whole
#undef LANES
#undef NAME
