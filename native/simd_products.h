// Sparse × factor products and sampled products; part of simd_kernels.h.

// k <= 4W columns of one row of the product. Several entries are in flight at a
// time to hide the latency of the multiply-add.
TARGET INLINE void NAME(product_row)(const int32_t *index, const double *value, intptr_t e, intptr_t stop, intptr_t last,
                                     const double *f, intptr_t ldf, double *out, const int k) {
	const int flight = k > 2 * W ? 2 : 4;
	vec sums[4][4] = {{{0}}};
	for (; e + flight <= stop; e += flight) {
		request(f, ldf, k, index, e, flight, last);
		UNROLL for (int t = 0; t < flight; t++)
			UNROLL for (int c = 0; c * W < k; c++) sums[t][c] += value[e + t] * part(f + ldf * index[e + t], c, k);
	}
	for (; e < stop; e++) {
		request(f, ldf, k, index, e, 1, last);
		UNROLL for (int c = 0; c * W < k; c++) sums[0][c] += value[e] * part(f + ldf * index[e], c, k);
	}
	UNROLL for (int c = 0; c * W < k; c++) {
		vec sum = sums[0][c] + sums[1][c];
		if (flight > 2) sum += sums[2][c] + sums[3][c];
		if ((c + 1) * W <= k) STORE(out + c * W, sum);
		else store_first(out + c * W, k - c * W, sum);
	}
}

TARGET static void NAME(product)(LR_PRODUCT_ARGS) {
	const intptr_t last = rows * ldf > CACHED ? end[hi - 1] : 0;
	for (intptr_t i = lo; i < hi; i++) {
		intptr_t c = 0;
#define PRODUCT(n) NAME(product_row)(index, value, begin[i], end[i], last, f + c, ldf, out + i * ldo + c, n)
		for (; k - c >= 4 * W; c += 4 * W) PRODUCT(4 * W);
		if (k - c > 2 * W) {
			PRODUCT(2 * W);
			c += 2 * W;
		}
		NARROW_SWITCH(k - c, PRODUCT)
#undef PRODUCT
	}
}

// Four dot products of own with the rows of the first `count` indices, the last of
// them repeated. They share one horizontal reduction.
TARGET INLINE void NAME(dot_four)(double *dot, const double *own, const vec *first, const double *v, intptr_t ldv,
                                  const int32_t *index, intptr_t count, intptr_t k) {
	const double *other[4];
	vec sum[4];
	UNROLL for (int t = 0; t < 4; t++) {
		other[t] = v + ldv * index[t < count ? t : count - 1];
		sum[t] = first[0] * part(other[t], 0, k);
		if (k > W) sum[t] += first[1] * part(other[t], 1, k);
	}
	int c = 2;
	for (; (c + 1) * W <= k; c++) UNROLL for (int t = 0; t < 4; t++) sum[t] += LOAD(own + c * W) * LOAD(other[t] + c * W);
	if (c * W < k) UNROLL for (int t = 0; t < 4; t++) sum[t] += part(own, c, k) * part(other[t], c, k);
	sum_four(dot, sum);
}

TARGET INLINE void NAME(sample_rows)(LR_SAMPLE_ARGS) {
	const intptr_t last = rows * ldv > CACHED ? end[hi - 1] : 0;
	for (intptr_t i = lo; i < hi; i++) {
		const double *own = u + i * ldu;
		const vec first[2] = {part(own, 0, k), part(own, 1, k)};
		const intptr_t stop = end[i];
		intptr_t e = begin[i];
		double dot[4];
		for (; e + 4 <= stop; e += 4) {
			request(v, ldv, k, index, e, 4, last);
			NAME(dot_four)(dot, own, first, v, ldv, index + e, 4, k);
			four result = *(four *)dot;
			if (base) result = *(const four *)(base + e) - result;
			*(four *)(out + e) = result;
		}
		if (e == stop) continue;
		request(v, ldv, k, index, e, 3, last);
		NAME(dot_four)(dot, own, first, v, ldv, index + e, stop - e, k);
		for (int t = 0; e + t < stop; t++) out[e + t] = base ? base[e + t] - dot[t] : dot[t];
	}
}

TARGET static void NAME(sample)(LR_SAMPLE_ARGS) {
#define SAMPLE(n) NAME(sample_rows)(begin, end, index, lo, hi, base, u, ldu, v, rows, ldv, out, n)
	if (k > 2 * W) SAMPLE(k);
	NARROW_SWITCH(k, SAMPLE)
#undef SAMPLE
}
