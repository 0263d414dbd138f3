// Existing plans were calculated with binary floats of 256 bits, rounded to nearest-even after every operation. Exact
// fractions would now and then give one wei more, and with it another root.

const PRECISION = 256;

/** Not negative. The denominator is a power of two. */
export interface Float {
  numerator: bigint;
  denominator: bigint;
}

const bitLength = (value: bigint): number => value.toString(2).length;

function rounded(numerator: bigint, denominator: bigint): Float {
  const scaled = (shift: number): [bigint, bigint] =>
    shift >= 0 ? [numerator << BigInt(shift), denominator] : [numerator, denominator << BigInt(-shift)];
  let shift = PRECISION - (bitLength(numerator) - bitLength(denominator));
  let [top, bottom] = scaled(shift);
  if (bitLength(top / bottom) > PRECISION) [top, bottom] = scaled(--shift);

  let mantissa = top / bottom;
  const twiceRest = 2n * (top % bottom);
  if (twiceRest > bottom || (twiceRest === bottom && mantissa % 2n === 1n)) mantissa++;
  return shift >= 0
    ? { numerator: mantissa, denominator: 1n << BigInt(shift) }
    : { numerator: mantissa << BigInt(-shift), denominator: 1n };
}

/** From a whole number, or from plain digits with an optional decimal point. */
export function float(value: string | number | bigint): Float {
  const [whole = "", fraction = ""] = String(value).split(".");
  return rounded(BigInt(whole + fraction), 10n ** BigInt(fraction.length));
}

export function times(a: Float, b: Float): Float {
  return rounded(a.numerator * b.numerator, a.denominator * b.denominator);
}

export function over(a: Float, b: Float): Float {
  return rounded(a.numerator * b.denominator, a.denominator * b.numerator);
}

/** Tokens to wei, rounded down. */
export function toWei(tokens: Float): bigint {
  const { numerator, denominator } = times(tokens, float(10n ** 18n));
  return numerator / denominator;
}
