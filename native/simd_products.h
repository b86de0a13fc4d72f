// Sparse × factor products and sampled products; part of simd_kernels.h.

// k <= 4W columns of one row of the product. Two entries are in flight at a
// time to hide the latency of the multiply-add.
TARGET INLINE void NAME(product_row)(const int32_t *index, const double *value, intptr_t e, intptr_t stop,
                                     const double *f, intptr_t ldf, double *out, const int k) {
	vec even[4] = {{0}}, odd[4] = {{0}};
	for (; e + 1 < stop; e += 2) {
		const double *p = f + ldf * index[e], *q = f + ldf * index[e + 1];
		UNROLL for (int c = 0; c * W < k; c++) {
			even[c] += value[e] * part(p, c, k);
			odd[c] += value[e + 1] * part(q, c, k);
		}
	}
	UNROLL for (int c = 0; c * W < k; c++) {
		vec sum = even[c] + odd[c];
		if (e < stop) sum += value[e] * part(f + ldf * index[e], c, k);
		if ((c + 1) * W <= k) STORE(out + c * W, sum);
		else store_first(out + c * W, k - c * W, sum);
	}
}

TARGET static void NAME(product)(LR_PRODUCT_ARGS) {
	for (intptr_t i = lo; i < hi; i++) {
		intptr_t c = 0;
#define PRODUCT(n) NAME(product_row)(index, value, begin[i], end[i], f + c, ldf, out + i * ldo + c, n)
		for (; k - c >= 4 * W; c += 4 * W) PRODUCT(4 * W);
		if (k - c > 2 * W) {
			PRODUCT(2 * W);
			c += 2 * W;
		}
		NARROW_SWITCH(k - c, PRODUCT)
#undef PRODUCT
	}
}

// Four dot products at a time, which share one horizontal reduction.
TARGET INLINE void NAME(sample_rows)(LR_SAMPLE_ARGS) {
	for (intptr_t i = lo; i < hi; i++) {
		const double *own = u + i * ldu;
		const intptr_t stop = end[i];
		for (intptr_t e = begin[i]; e < stop; e += 4) {
			const double *other[4];
			vec sum[4] = {{0}};
			double dot[4];
			UNROLL for (int t = 0; t < 4; t++) other[t] = v + ldv * index[e + t < stop ? e + t : e];
			for (int c = 0; c * W < k; c++) {
				vec x = part(own, c, k);
				UNROLL for (int t = 0; t < 4; t++) sum[t] += x * part(other[t], c, k);
			}
			sum_four(dot, sum);
			if (e + 4 > stop) {
				for (int t = 0; e + t < stop; t++) out[e + t] = base ? base[e + t] - dot[t] : dot[t];
				break;
			}
			if (base) UNROLL for (int t = 0; t < 4; t++) dot[t] = base[e + t] - dot[t];
			memcpy(out + e, dot, sizeof dot);
		}
	}
}

TARGET static void NAME(sample)(LR_SAMPLE_ARGS) {
#define SAMPLE(n) NAME(sample_rows)(begin, end, index, lo, hi, base, u, ldu, v, ldv, out, n)
	if (k > 2 * W) SAMPLE(k);
	NARROW_SWITCH(k, SAMPLE)
#undef SAMPLE
}
