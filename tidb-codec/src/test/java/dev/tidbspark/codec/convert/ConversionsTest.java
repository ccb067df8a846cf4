package dev.tidbspark.codec.convert;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.codec.Recordings;
import dev.tidbspark.codec.UnfitValueException;
import dev.tidbspark.codec.expression.Literals;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.DatumText;
import dev.tidbspark.codec.value.StoredKind;
import dev.tidbspark.codec.value.Times;
import java.io.IOException;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ConversionsTest {
  private static final Pattern TYPE =
      Pattern.compile("(\\w+)(?:\\((.*)\\))?( UNSIGNED)?(?: CHARSET (\\w+))?(?: COLLATE (\\w+))?");
  private static final ZoneId NEW_YORK = ZoneId.of("America/New_York");

  private record Typed(Datum value, FieldType type) {}

  @Test
  void everyRecordedConversionHasTiDBsOutcome() throws IOException {
    List<String> differences = new ArrayList<>();
    List<String[]> lines = Recordings.lines("conversions.tsv");
    for (String[] line : lines) {
      String expected = line[2].equals("error") ? "error" : line[3];
      String actual = outcome(line[0], line[1], expected);
      if (!actual.equals(expected)) {
        differences.add(line[0] + " " + line[1] + " gives " + actual + ", not " + expected);
      }
    }
    assertThat(lines).hasSizeGreaterThan(800);
    assertThat(differences).containsExactly("VECTOR(2) '[1e39,0]' gives error, not '[+Inf,0]'");
  }

  @Test
  void anErrorNamesTheColumnTheValueAndTheReason() {
    assertThatThrownBy(() -> store("VARCHAR(3)", "abcd", ZoneOffset.UTC))
        .isInstanceOf(UnfitValueException.class)
        .hasMessage("column `c` cannot take the value 'abcd': it is too long for varchar(3)");
  }

  @Test
  void aTimestampIsWallTimeInTheZone() {
    assertThat(store("TIMESTAMP", "2021-11-07 01:30:00", NEW_YORK))
        .isEqualTo(new Datum.Time(Times.pack(2021, 11, 7, 5, 30, 0, 0)));
    assertThatThrownBy(() -> store("TIMESTAMP", "2021-03-14 02:30:00", NEW_YORK))
        .hasMessageContaining("skip that time");
  }

  @Test
  void anInstantKeepsItsSideOfAnOverlap() {
    Datum later = new Datum.Time(Times.pack(2021, 11, 7, 6, 30, 0, 0));
    assertThat(
            Conversions.converter(ValueTypes.timestamp(6), column("TIMESTAMP"), NEW_YORK, true)
                .apply(later))
        .isEqualTo(later);
  }

  @Test
  void enumNamesMatchByBytesWithOldCollations() {
    ColumnInfo column = column("ENUM('a') COLLATE utf8mb4_general_ci");
    UnaryOperator<Datum> old =
        Conversions.converter(ValueTypes.TEXT, column, ZoneOffset.UTC, false);
    assertThat(old.apply(Datum.Bytes.of("a"))).isEqualTo(new Datum.UInt(1));
    assertThatThrownBy(() -> old.apply(Datum.Bytes.of("A")))
        .isInstanceOf(UnfitValueException.class);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "INT",
        "BIGINT UNSIGNED",
        "BIT(8)",
        "YEAR",
        "FLOAT",
        "DOUBLE(5,2)",
        "DECIMAL(5,2)",
        "TEXT",
        "DATE",
        "TIME",
        "JSON",
        "ENUM('a')",
        "SET('a')",
        "VECTOR(1)"
      })
  void noColumnTakesNaNOrInfinity(String type) {
    for (double value : new double[] {Double.NaN, Double.NEGATIVE_INFINITY}) {
      assertThatThrownBy(
              () -> Conversions.toStored(new Datum.Real(value), column(type), ZoneOffset.UTC))
          .isInstanceOf(UnfitValueException.class);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"INT", "DECIMAL(5,2)", "YEAR", "DOUBLE", "TIME", "DATETIME"})
  void hugeNumbersAreRefusedWithoutBeingWorkedOut(String type) {
    for (String text : List.of("1e999999999", "9".repeat(1_000_000))) {
      assertThatThrownBy(() -> store(type, text, ZoneOffset.UTC))
          .isInstanceOf(UnfitValueException.class);
    }
  }

  private static Datum store(String type, String text, ZoneId zone) {
    return Conversions.toStored(Datum.Bytes.of(text), column(type), zone);
  }

  private static String outcome(String type, String literal, String expected) {
    ColumnInfo column = column(type);
    Typed given = literal(literal, column.type());
    Datum stored;
    try {
      stored =
          Conversions.converter(given.type(), column, ZoneOffset.UTC, true).apply(given.value());
    } catch (UnfitValueException e) {
      return "error";
    }
    FieldType field = column.type();
    if (stored == Datum.NULL) {
      return "NULL";
    } else if (stored instanceof Datum.Real real && !expected.equals("error")) {
      double printed = Double.parseDouble(expected.replace("'", ""));
      // TiDB prints a FLOAT that needs an exponent with six digits.
      boolean same =
          field.kind() == ColumnType.DOUBLE
              ? printed == real.value()
              : (float) printed == real.value()
                  || (expected.contains("e") && Math.abs(printed / real.value() - 1) < 1e-5);
      return same ? expected : stored.toString();
    } else if (field.kind() == ColumnType.BIT) {
      String hex = HexFormat.of().toHexDigits(((Datum.UInt) stored).bits());
      return "x'" + hex.substring(16 - (int) (field.length() + 7) / 8 * 2) + "'";
    } else if (field.isBinaryString()) {
      return "x'" + Recordings.hex(((Datum.Bytes) stored).value()) + "'";
    }
    String text = DatumText.print(stored, field);
    return "'" + (field.kind() == ColumnType.YEAR && text.equals("0") ? "0000" : text) + "'";
  }

  private static Typed literal(String sql, FieldType target) {
    String quoted =
        sql.contains("'") ? sql.substring(sql.indexOf('\'') + 1, sql.lastIndexOf('\'')) : "";
    int scale = quoted.contains(".") ? quoted.length() - quoted.indexOf('.') - 1 : 0;
    if (sql.startsWith("x'") || sql.startsWith("b'")) {
      // Such a literal is a number to a numeric column, and a binary string to any other.
      StoredKind kind = StoredKind.of(target);
      boolean numeric =
          target.elements().isEmpty()
              && Set.of(StoredKind.INT, StoredKind.UINT, StoredKind.REAL, StoredKind.DECIMAL)
                  .contains(kind);
      return numeric
          ? untyped(new Datum.UInt(Long.parseLong(quoted, sql.startsWith("x") ? 16 : 2)))
          : new Typed(new Datum.Bytes(Recordings.unhex(quoted)), ValueTypes.BINARY);
    } else if (sql.startsWith("DATE ")) {
      return parsed(quoted, ValueTypes.DATE);
    } else if (sql.startsWith("TIMESTAMP ")) {
      return parsed(quoted, ValueTypes.datetime(scale));
    } else if (sql.startsWith("TIME ")) {
      return parsed(quoted, ValueTypes.time(scale));
    } else if (sql.endsWith(" AS JSON)")) {
      return parsed(quoted, ValueTypes.JSON);
    } else if (sql.equals("CAST(0.1 AS FLOAT)")) {
      // TiDB does not narrow the constant.
      return untyped(new Datum.Real(0.1));
    } else if (sql.contains("REPEAT")) {
      StringBuilder text = new StringBuilder();
      Matcher piece = Pattern.compile("'([^']*)'(?:, (\\d+)\\))?").matcher(sql);
      while (piece.find()) {
        text.append(
            piece.group(1).repeat(piece.group(2) == null ? 1 : Integer.parseInt(piece.group(2))));
      }
      return untyped(Datum.Bytes.of(text.toString()));
    }
    return untyped(Literals.parse(sql));
  }

  private static Typed parsed(String text, FieldType type) {
    Converter converter = new Converter(ValueTypes.TEXT, type, ZoneOffset.UTC, true);
    return new Typed(converter.convert(Datum.Bytes.of(text)), type);
  }

  private static Typed untyped(Datum value) {
    return new Typed(value, ValueTypes.of(value));
  }

  private static ColumnInfo column(String sql) {
    Matcher parts = TYPE.matcher(sql);
    assertThat(parts.matches()).as(sql).isTrue();
    String name = parts.group(1);
    ColumnType kind = ColumnType.valueOf(name.replace("BINARY", "CHAR").replace("TEXT", "BLOB"));
    List<String> arguments =
        parts.group(2) == null
            ? List.of()
            : List.of(parts.group(2).replace("'", "").split(",", -1));
    boolean members = kind == ColumnType.ENUM || kind == ColumnType.SET;
    long first = members || arguments.isEmpty() ? -1 : Long.parseLong(arguments.get(0));
    boolean temporal = kind.hasDate() || kind == ColumnType.TIME;
    int decimal = !members && arguments.size() == 2 ? Integer.parseInt(arguments.get(1)) : -1;
    String charset = Objects.requireNonNullElse(parts.group(4), "utf8mb4");
    boolean text = members || name.contains("CHAR") || name.contains("TEXT");
    FieldType type =
        new FieldType(
            kind,
            kind.code(),
            parts.group(3) == null ? 0 : FieldType.UNSIGNED,
            kind == ColumnType.TINYBLOB ? 255 : kind == ColumnType.BLOB ? 65_535 : first,
            temporal ? (int) Math.max(first, 0) : decimal,
            text ? charset : "binary",
            text ? Objects.requireNonNullElse(parts.group(5), charset + "_bin") : "binary",
            members ? arguments : List.of(),
            false);
    return ColumnInfo.of(1, "c", 0, type);
  }
}
