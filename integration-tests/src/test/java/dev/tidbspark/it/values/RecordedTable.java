package dev.tidbspark.it.values;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.tidbspark.it.values.StoredPairs.Pair;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.time.YearMonth;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.StringJoiner;
import java.util.stream.Collectors;

/** One table of a recording; recordings/README.md describes the fields. */
final class RecordedTable {
  private static final int FLOAT = 4;
  private static final int DOUBLE = 5;
  private static final int TIMESTAMP = 7;
  private static final int DATE = 10;
  private static final int TIME = 11;
  private static final int DATETIME = 12;
  private static final int YEAR = 13;
  private static final int BIT = 16;
  private static final int VECTOR = 225;
  private static final List<Integer> STRINGS = List.of(15, 249, 250, 251, 252, 253, 254);

  private final JsonNode recorded;
  private final JsonNode info;
  private final List<JsonNode> columns = new ArrayList<>();

  RecordedTable(JsonNode recorded) throws IOException {
    this.recorded = recorded;
    info = new ObjectMapper().readTree(recorded.get("table_info").asText());
    for (JsonNode column : info.path("cols")) {
      if (!column.get("hidden").asBoolean()) {
        columns.add(column);
      }
    }
  }

  String name() {
    return recorded.get("name").asText();
  }

  boolean hasRows() {
    return !recorded.get("rows").isEmpty();
  }

  boolean hasRowId() {
    return !info.get("pk_is_handle").asBoolean() && !info.get("is_common_handle").asBoolean();
  }

  /** The table's own id, then its partitions'. */
  List<Long> physicalIds() {
    List<Long> ids = new ArrayList<>(List.of(info.get("id").asLong()));
    info.at("/partition/definitions").forEach(partition -> ids.add(partition.get("id").asLong()));
    return ids;
  }

  /** Without checksums, which a writer may omit, and without what dropped indexes left behind. */
  List<Pair> pairs() {
    List<Pair> pairs = new ArrayList<>();
    for (JsonNode pair : recorded.get("records")) {
      String value = pair.get(1).asText();
      if (value.startsWith("8002")) {
        value = "8000" + value.substring(4, value.length() - 10);
      }
      pairs.add(new Pair(pair.get(0).asText(), value));
    }
    List<Long> indexIds = new ArrayList<>();
    info.path("index_info").forEach(index -> indexIds.add(index.get("id").asLong()));
    for (JsonNode pair : recorded.get("index_entries")) {
      String key = pair.get(0).asText();
      if (indexIds.contains(HexFormat.fromHexDigitsToLong(key, 24, 38))) {
        pairs.add(new Pair(key, pair.get(1).asText()));
      }
    }
    return pairs;
  }

  /** Spark expressions that give each column in the spelling of {@link #printedRows}. */
  String[] exactColumns() {
    List<String> expressions = new ArrayList<>();
    for (JsonNode column : columns) {
      String name = "`" + column.at("/name/O").asText() + "`";
      int type = column.at("/type/Tp").asInt();
      if (STRINGS.contains(type)) {
        expressions.add("CAST(" + name + " AS BINARY)");
      } else if (type == BIT) {
        expressions.add("CAST(" + name + " AS DECIMAL(20,0))");
      } else if (type == FLOAT) {
        // TiDB prints only six digits of a FLOAT that needs an exponent.
        expressions.add(
            "IF(abs(%1$s) >= 1e15 OR abs(%1$s) < 1e-15, FLOAT(format_string('%%.5e', %1$s)), %1$s)"
                .formatted(name));
      } else {
        expressions.add(name);
      }
    }
    if (hasRowId()) {
      expressions.add("_tidb_rowid");
    }
    return expressions.toArray(String[]::new);
  }

  /** The rows that TiDB printed, respelled as the harness spells Spark's. */
  List<String> printedRows() {
    List<String> lines = new ArrayList<>();
    for (JsonNode row : recorded.get("rows")) {
      StringJoiner line = new StringJoiner("|");
      for (int i = 0; i < columns.size(); i++) {
        line.add(row.get(i).isNull() ? "NULL" : respell(row.get(i), columns.get(i).get("type")));
      }
      if (hasRowId()) {
        line.add(row.get(columns.size()).asText());
      }
      lines.add(line.toString());
    }
    return lines;
  }

  private static String respell(JsonNode printed, JsonNode type) {
    String text = printed.isObject() ? printed.get("hex").asText() : printed.asText();
    int code = type.get("Tp").asInt();
    if (STRINGS.contains(code)) {
      boolean isHex = printed.isObject() || type.get("Collate").asText().equals("binary");
      String hex = isHex ? text : HexFormat.of().formatHex(text.getBytes(StandardCharsets.UTF_8));
      return "0x" + hex.toUpperCase(Locale.ROOT);
    }
    return switch (code) {
      case FLOAT -> Float.toString(Float.parseFloat(text));
      case DOUBLE -> Double.toString(Double.parseDouble(text));
      case DATE, DATETIME, TIMESTAMP ->
          isRealDate(text) ? text.replaceFirst("(\\.\\d*[1-9])0*$|\\.0*$", "$1") : "NULL";
      case TIME -> duration(text).toString();
      case YEAR -> new BigDecimal(text).toString();
      case BIT -> new BigInteger(text, 16).toString();
      case VECTOR ->
          Arrays.stream(text.split("[\\[,\\]]", -1))
              .filter(element -> !element.isEmpty())
              .map(element -> Float.toString(Float.parseFloat(element)))
              .collect(Collectors.joining(",", "[", "]"));
      default -> text;
    };
  }

  static Duration duration(String time) {
    return Duration.parse(time.replaceFirst("(-?)(\\d+):(\\d+):(.+)", "$1PT$2H$3M$4S"));
  }

  private static boolean isRealDate(String text) {
    int month = Integer.parseInt(text.substring(5, 7));
    int day = Integer.parseInt(text.substring(8, 10));
    int year = Integer.parseInt(text.substring(0, 4));
    return month > 0 && YearMonth.of(year, month).isValidDay(day);
  }
}
