"""The paper's method, a file a step: shift, kernel, smoothing, background, null, FDR."""
