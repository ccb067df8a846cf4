package dev.tidbspark.doctor;

import dev.tidbspark.api.sql.SqlText;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.kv.StoreVersion;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;

/**
 * A column's type with two of its values, as TiDB prints them. The switch here has no default, so a
 * type that is added without a sample does not compile.
 */
record TypeSample(ColumnType kind, String type, List<String> values) {
  private static final String TEXT = "A\u00e9\u6570\ud83d\ude00'";

  /** Those that this TiDB has. */
  static List<TypeSample> all(StoreVersion tidb) {
    return Arrays.stream(ColumnType.values()).flatMap(kind -> of(kind, tidb).stream()).toList();
  }

  private static List<TypeSample> of(ColumnType kind, StoreVersion tidb) {
    String[] triples =
        switch (kind) {
          case TINYINT ->
              new String[] {
                "TINYINT", "-128", "127", "TINYINT UNSIGNED", "0", "255", "BOOLEAN", "0", "1"
              };
          case SMALLINT ->
              new String[] {"SMALLINT", "-32768", "32767", "SMALLINT UNSIGNED", "0", "65535"};
          case MEDIUMINT ->
              new String[] {
                "MEDIUMINT", "-8388608", "8388607", "MEDIUMINT UNSIGNED", "0", "16777215"
              };
          case INT ->
              new String[] {"INT", "-2147483648", "2147483647", "INT UNSIGNED", "0", "4294967295"};
          case BIGINT ->
              new String[] {
                "BIGINT", "-9223372036854775808", "9223372036854775807",
                "BIGINT UNSIGNED", "0", "18446744073709551615"
              };
          case YEAR -> new String[] {"YEAR", "1901", "2155"};
          case BIT ->
              new String[] {
                "BIT(1)", "0", "1", "BIT(13)", "1", "8191", "BIT(64)", "0", "18446744073709551615"
              };
          case FLOAT -> new String[] {"FLOAT", "-1.5", "1024.25"};
          case DOUBLE -> new String[] {"DOUBLE", "-0.1", "123456789.012345"};
          case DECIMAL ->
              new String[] {
                "DECIMAL(10,2)",
                "-99999999.99",
                "0.01",
                "DECIMAL(65,30)",
                "-0." + "0".repeat(29) + "1",
                "9".repeat(35) + "." + "9".repeat(30)
              };
          case DATE -> new String[] {"DATE", "1000-01-01", "9999-12-31"};
          case DATETIME ->
              new String[] {
                "DATETIME(6)", "1000-01-01 00:00:00.000000", "9999-12-31 23:59:59.999999"
              };
          case TIMESTAMP ->
              new String[] {
                "TIMESTAMP(6)", "1970-01-01 00:00:01.000000", "2038-01-19 03:14:07.999999"
              };
          case TIME -> new String[] {"TIME(6)", "-838:59:59.000000", "12:34:56.000001"};
          case CHAR -> new String[] {"CHAR(9)", "", TEXT, "BINARY(2)", "0000", "FF80"};
          case VARCHAR -> varchars(tidb);
          case TINYBLOB -> new String[] {"TINYTEXT", "", TEXT, "TINYBLOB", "", "00FF"};
          case BLOB -> new String[] {"TEXT", "", TEXT.repeat(99), "BLOB", "", "00FF".repeat(300)};
          case MEDIUMBLOB -> new String[] {"MEDIUMTEXT", "", TEXT, "MEDIUMBLOB", "", "00FF"};
          case LONGBLOB -> new String[] {"LONGTEXT", "", TEXT, "LONGBLOB", "", "00FF"};
          case ENUM -> new String[] {"ENUM('b','a')", "b", "a"};
          case SET -> new String[] {"SET('b','a')", "", "b,a"};
          case JSON -> new String[] {"JSON", "[]", "{\"a\": [1, 2.5, null, true], \"b\": \"c\"}"};
          case VECTOR ->
              tidb.isAtLeast(8, 4)
                  ? new String[] {"VECTOR", "[0]", "[-1.5,2,0.25]"}
                  : new String[0];
          // No column can be declared so.
          case VAR_STRING, GEOMETRY, NULL, UNKNOWN -> new String[0];
        };
    List<TypeSample> samples = new ArrayList<>();
    for (int i = 0; i < triples.length; i += 3) {
      samples.add(new TypeSample(kind, triples[i], List.of(triples[i + 1], triples[i + 2])));
    }
    return samples;
  }

  /** An index holds sort keys, so each collation counts as a type. */
  private static String[] varchars(StoreVersion tidb) {
    List<String> triples = new ArrayList<>(List.of("VARBINARY(9)", "", "00FF20"));
    List<String> collations =
        new ArrayList<>(List.of("utf8mb4_bin", "utf8mb4_general_ci", "utf8mb4_unicode_ci"));
    if (tidb.isAtLeast(7, 4)) {
      collations.addAll(List.of("utf8mb4_0900_ai_ci", "utf8mb4_0900_bin"));
    }
    collations.forEach(name -> triples.addAll(List.of("VARCHAR(9) COLLATE " + name, "a ", TEXT)));
    triples.addAll(List.of("VARCHAR(9) CHARACTER SET gbk", "a ", "A\u6570"));
    return triples.toArray(String[]::new);
  }

  /** What to put in an index on the column; empty if there can be none. */
  String indexPart(String column) {
    return switch (kind) {
      case JSON, VECTOR -> "";
      case TINYBLOB, BLOB, MEDIUMBLOB, LONGBLOB -> column + "(3)";
      default -> column;
    };
  }

  /** The value in Spark SQL. */
  String inSpark(String value, DataType type) {
    String text = "'" + value.replace("'", "\\'") + "'";
    if (type.equals(DataTypes.BinaryType)) {
      return "X" + text;
    }
    return switch (kind) {
      case TIME -> "CAST(INTERVAL %s HOUR TO SECOND AS %s)".formatted(text, type.sql());
      case VECTOR -> "from_json(%s, 'ARRAY<FLOAT>')".formatted(text);
      default -> "CAST(%s AS %s)".formatted(text, type.sql());
    };
  }

  /** In TiDB's SQL, whether the column holds the value. Bytes are compared, not sort keys. */
  String holdsInTiDB(String column, String value, DataType type) {
    if (type.equals(DataTypes.BinaryType)) {
      return "HEX(%s) <=> %s".formatted(column, SqlText.string(value));
    }
    String printed = kind == ColumnType.BIT ? "CAST(" + column + " AS UNSIGNED)" : column;
    return "HEX(CONVERT(%s USING utf8mb4)) <=> '%s'"
        .formatted(
            printed,
            HexFormat.of().withUpperCase().formatHex(value.getBytes(StandardCharsets.UTF_8)));
  }
}
