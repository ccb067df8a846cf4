package dev.tidbspark.codec.expression;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.convert.ValueTypes;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.Times;
import java.time.Instant;
import java.time.LocalDateTime;
import java.util.HexFormat;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.function.Supplier;

/** The clock, chance and the rest of what TiDB allows only in a column's default. */
final class DefaultFunctions {
  /** Tenths of a microsecond from the start of the Gregorian calendar, where UUIDs count from. */
  private static final long UUID_TICKS_AT_EPOCH = 0x01B21DD213814000L;

  private static final long RAND_MODULUS = 0x3FFFFFFF;

  private DefaultFunctions() {}

  static void define(Functions functions) {
    functions.add("now,current_timestamp", 0, 1, DefaultFunctions::now);
    functions.add(
        "curdate,current_date", 0, 0, call -> call.as().convert(now(call), ValueTypes.DATE));
    functions.add("rand", 0, 1, DefaultFunctions::rand);
    functions.add("uuid", 0, 0, DefaultFunctions::uuid);
    functions.add("uuid_to_bin", 1, 2, DefaultFunctions::uuidToBinary);
    functions.add(
        "vec_from_text", 1, 1, call -> call.as().convert(call.string(0), ValueTypes.VECTOR));
  }

  private static Term now(Call call) {
    int scale = call.size() == 0 ? 0 : call.constantInteger(0, "a precision");
    if (scale < 0 || scale > 6) {
      throw call.unsupported("to " + scale + " places");
    }
    Instant cut = call.environment().nowTo(scale);
    return Term.literal(
        new Datum.Time(Times.pack(LocalDateTime.ofInstant(cut, call.environment().zone()))),
        ValueTypes.datetime(scale));
  }

  private static Term rand(Call call) {
    if (call.size() == 0) {
      SplittableRandom random = new SplittableRandom(call.environment().seed());
      return varying(ValueTypes.DOUBLE, () -> new Datum.Real(random.nextDouble()));
    }
    // TiDB seeds a default anew for each row, so each gets the first number of MySQL's generator.
    long seed = Values.bits(call.integer(0).constantValue("a seed"));
    long first = ((seed * 0x10001 + 55_555_555) & 0xFFFFFFFFL) % RAND_MODULUS;
    long second = ((seed * 0x10000001) & 0xFFFFFFFFL) % RAND_MODULUS;
    double value = (double) ((first * 3 + second) % RAND_MODULUS) / RAND_MODULUS;
    return Term.literal(new Datum.Real(value), ValueTypes.DOUBLE);
  }

  /** Version 1, as TiDB's are: a clock that ticks for each row, and a random node for each task. */
  private static Term uuid(Call call) {
    Instant now = call.environment().now();
    long[] clock = {UUID_TICKS_AT_EPOCH + now.getEpochSecond() * 10_000_000 + now.getNano() / 100};
    long random = new SplittableRandom(call.environment().seed()).nextLong();
    long variantAndNode = Long.MIN_VALUE | random >>> 2 | 1L << 40;
    return varying(
        ValueTypes.TEXT,
        () -> {
          long ticks = clock[0]++;
          long time = ticks << 32 | (ticks >>> 16 & 0xFFFF0000L) | 0x1000 | ticks >>> 48;
          return Datum.Bytes.of(new UUID(time, variantAndNode).toString());
        });
  }

  private static Term uuidToBinary(Call call) {
    boolean timeFirst = call.size() == 2 && call.constantInteger(1, "a flag") != 0;
    return call.string(0)
        .map(
            ValueTypes.BINARY,
            v -> {
              String hex = Values.text(v);
              if (!hex.matches(
                  "\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}|\\p{XDigit}{32}")) {
                throw new CodecException("it is not a UUID");
              }
              hex = hex.replace("-", "");
              if (timeFirst) {
                hex = hex.replaceFirst("(.{8})(.{4})(.{4})", "$3$2$1");
              }
              return new Datum.Bytes(HexFormat.of().parseHex(hex));
            });
  }

  private static Term varying(FieldType type, Supplier<Datum> values) {
    return new Term(type, row -> values.get(), false, Term.OF_LITERAL, Term.Form.PLAIN);
  }
}
