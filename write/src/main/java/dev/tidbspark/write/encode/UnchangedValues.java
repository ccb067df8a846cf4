package dev.tidbspark.write.encode;

import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.api.types.Variants;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.DatumText;
import dev.tidbspark.codec.value.Times;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.time.ZoneId;
import java.util.Arrays;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.TimestampType;
import org.jspecify.annotations.Nullable;

/**
 * An UPDATE gives back every column, assigned or not. Where reading a stored value and converting
 * it back would alter or refuse it, the stored value must be kept; this recognises those cases.
 */
public final class UnchangedValues {
  private final ZoneId zone;
  private @Nullable Variants variants;

  public UnchangedValues(Settings settings) {
    this.zone = settings.sessionZone();
  }

  /** Whether the input has exactly what a scan shows for the stored value. */
  public boolean isUntouched(InputColumns.Field field, InternalRow input, Datum stored) {
    FieldType type = field.column().type();
    if (stored == Datum.NULL) {
      return input.isNullAt(field.ordinal());
    }
    if (stored instanceof Datum.Time time && field.type() instanceof StringType) {
      return !input.isNullAt(field.ordinal())
          && Times.printIn(zone, time.packed(), type)
              .equals(input.getUTF8String(field.ordinal()).toString());
    }
    if (stored instanceof Datum.Time time && !Times.isRealDate(time.packed())) {
      return input.isNullAt(field.ordinal());
    }
    if (input.isNullAt(field.ordinal())) {
      return false;
    }
    if (type.kind() == ColumnType.JSON && Variants.isVariant(field.type())) {
      if (variants == null) {
        variants = new Variants();
      }
      return variants.isReadFrom(
          input.get(field.ordinal(), field.type()),
          stored instanceof Datum.Bytes text ? text.text() : DatumText.print(stored, type));
    }
    if (field.type() instanceof StringType) {
      // JSON loses its dates and exact number kinds in print, and a lax sql_mode stores bad text.
      byte[] printed =
          stored instanceof Datum.Bytes bytes
              ? bytes.value()
              : DatumText.print(stored, type).getBytes(StandardCharsets.UTF_8);
      return Arrays.equals(printed, input.getUTF8String(field.ordinal()).getBytes());
    }
    if (field.type() instanceof TimestampType
        && type.kind() == ColumnType.DATETIME
        && stored instanceof Datum.Time time) {
      // A time that the session's zone skips reads as the instant an hour later.
      Instant shown = Times.toLocalDateTime(time.packed()).atZone(zone).toInstant();
      return shown.getEpochSecond() * 1_000_000 + shown.getNano() / 1000
          == input.getLong(field.ordinal());
    }
    return false;
  }
}
