package dev.tidbspark.codec.expression;

import dev.tidbspark.codec.convert.SqlMode;
import dev.tidbspark.codec.value.Decimals;
import java.time.Instant;
import java.time.ZoneId;

/**
 * What an expression may depend on besides its row.
 *
 * @param writing whether division by zero, and a value that does not fit its column, are errors as
 *     in an INSERT; a SELECT makes NULL of the one and cuts the other
 * @param mode what a write lets through
 * @param now the statement's time
 * @param seed decides RAND() and UUID(), so that a task that runs again gets the same values
 */
public record Environment(
    ZoneId zone, boolean newCollations, boolean writing, SqlMode mode, Instant now, long seed) {

  /** For stored rows, whose expressions TiDB does not let use the clock or chance. */
  public static Environment reading(ZoneId zone, boolean newCollations) {
    return new Environment(zone, newCollations, false, SqlMode.DEFAULT, Instant.EPOCH, 0);
  }

  /** The statement's time, cut and not rounded to {@code scale} digits of a second. */
  public Instant nowTo(int scale) {
    long unit = Decimals.powerOfTen(9 - scale);
    return Instant.ofEpochSecond(now.getEpochSecond(), now.getNano() / unit * unit);
  }

  public Environment withSeed(long otherSeed) {
    return new Environment(zone, newCollations, writing, mode, now, otherSeed);
  }
}
