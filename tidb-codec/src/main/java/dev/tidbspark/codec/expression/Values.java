package dev.tidbspark.codec.expression;

import dev.tidbspark.codec.json.BinaryJson;
import dev.tidbspark.codec.value.Datum;

/** Takes apart datums whose kind their term's type guarantees. */
final class Values {
  private Values() {}

  /** The bits of a signed or unsigned integer. */
  static long bits(Datum integer) {
    return integer instanceof Datum.UInt unsigned ? unsigned.bits() : ((Datum.Int) integer).value();
  }

  /** A position or a length. Beyond this range, no string can tell one from another. */
  static int count(Datum integer) {
    return (int) Math.max(-(1 << 30), Math.min(1 << 30, bits(integer)));
  }

  static double real(Datum real) {
    return ((Datum.Real) real).value();
  }

  static byte[] bytes(Datum string) {
    return ((Datum.Bytes) string).value();
  }

  static String text(Datum string) {
    return ((Datum.Bytes) string).text();
  }

  static long packed(Datum time) {
    return ((Datum.Time) time).packed();
  }

  static long nanos(Datum duration) {
    return ((Datum.Duration) duration).nanos();
  }

  static BinaryJson json(Datum json) {
    return BinaryJson.of(((Datum.Json) json).binary());
  }

  /** For a value of {@link Coercions#truth}, which may be NULL. */
  static boolean isTrue(Datum truth) {
    return truth != Datum.NULL && bits(truth) != 0;
  }
}
