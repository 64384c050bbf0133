const dot = (a: Float64Array, b: Float64Array) => a.reduce((sum, value, row) => sum + value * b[row], 0);

export const sumOfSquares = (values: Float64Array) => dot(values, values);

function withoutComponents(column: Float64Array, basis: Float64Array[]): Float64Array {
  // Twice, since the first round leaves rounding error along the basis.
  return [...basis, ...basis].reduce((rest, direction) => {
    const share = dot(rest, direction) / sumOfSquares(direction);
    return rest.map((value, row) => value - share * direction[row]);
  }, column);
}

/** The residuals of least squares by Gram-Schmidt, which shares no code with src/math. */
export function plainResiduals(predictors: Float64Array[], response: Float64Array, intercept = true): Float64Array {
  const basis: Float64Array[] = intercept ? [response.map(() => 1)] : [];
  for (const column of predictors) basis.push(withoutComponents(column, basis));
  return withoutComponents(response, basis);
}
