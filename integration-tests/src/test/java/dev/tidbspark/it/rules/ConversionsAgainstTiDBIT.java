package dev.tidbspark.it.rules;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.codec.UnfitValueException;
import dev.tidbspark.codec.convert.Conversions;
import dev.tidbspark.codec.convert.ValueTypes;
import dev.tidbspark.codec.expression.Literals;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/**
 * TiDB and the connector each store random literals in columns of every type. Set {@code
 * differential.literals} for a longer run and {@code differential.seed} for another one.
 */
class ConversionsAgainstTiDBIT {
  private static final List<String> TYPES =
      List.of(
          ("TINYINT;INT UNSIGNED;BIGINT;BIGINT"
                  + " UNSIGNED;BIT(9);BIT(64);YEAR;FLOAT;FLOAT(7,2);DOUBLE;DOUBLE(20,3)"
                  + " UNSIGNED;DECIMAL(6,2);DECIMAL(65,30);DECIMAL(4,4)"
                  + " UNSIGNED;CHAR(6);VARCHAR(40);BINARY(12);DATE;DATETIME;DATETIME(3);TIMESTAMP"
                  + " NULL;TIMESTAMP(5) NULL;TIME;TIME(4);ENUM('1','b','20');SET('1','b','20');JSON")
              .split(";", -1));

  /** Each # is a random digit; {a|b} is one of its choices. */
  private static final List<String> SHAPES =
      List.of(
          "{|-}{#|##|###|####|######|########|##########|############|###################|1###################}",
          "{|-}{0|#|##|#####|###################}.{5|#|##5|#######}",
          "{|-}{#|##|#.5|#.###}e{0|1|-1|-#|1#|-##|##}",
          "'{| |\t}{|-|+}{|0|0#|#|##|####}{|.|.5|.##}{|e#|e-#|E+1|e-##|e}{| |x}'",
          "{20##|19##|##|#|0###}{0#|1#}{0#|2#}{|{0#|2#}{#5|59}{59|#0}}{|.5|.9999995|.###}",
          "'{20##|19##|##|#|0###}{0#|1#}{0#|2#}{|{0#|2#}{#5|59}{59|#0}}{|.5|.9999995|.###}'",
          "'{| }{20##|19##|##|#|###}{-|/|.}{0#|#|12}{-|/|.}{0#|#|31}{|{ |T| "
              + " }{#|1#|23}{|:{#|59}{|:{#|59}{|.|.5|.#######}{|Z|+0#|-0#:30|+1#00}}}}{|| }'",
          "{|TIMESTAMP }'2021-{03-14|11-07} 0{0|1|2|3}:{59:59|30:00}{|.5|.9996|.999999}'",
          "'{|-}{|# |## }{#|##|8##}{|:{#|##}{|:{#|59}}}{|.|.5|.99995|.#######}'",
          "TIME '{|-}{0#|838}:{00|59}:{0#|58}{|.5|.####5}'",
          "DATE '{20##|19##|0###}-0#-1#'",
          "'{1|b|20|B|b |0|02|0x1}{|,b|,1,20|,}'");

  @Test
  void literalsAreStoredAsTiDBStoresThem() {
    Random random = new Random(Long.getLong("differential.seed", 1));
    Tally tally = new Tally();
    try (Oracle oracle = new Oracle()) {
      oracle.execute(
          "SET time_zone = '" + AwkwardRows.ZONE + "'",
          IntStream.range(0, TYPES.size())
              .mapToObj(i -> "c" + i + " " + TYPES.get(i))
              .collect(Collectors.joining(", ", "CREATE TABLE t (id INT PRIMARY KEY, ", ")")),
          "BEGIN");
      List<String> literals = new ArrayList<>();
      List<String> refusals = new ArrayList<>();
      for (int i = Integer.getInteger("differential.literals", 60); i > 0; i--) {
        String literal = spell(SHAPES.get(random.nextInt(SHAPES.size())), random);
        if (oracle.refusal("DO " + literal) != null) {
          continue;
        }
        literals.add(literal);
        for (int column = 0; column < TYPES.size(); column++) {
          refusals.add(
              oracle.refusal(
                  "INSERT INTO t (id, c%d) VALUES (%d, %s)"
                      .formatted(column, refusals.size(), literal)));
        }
      }
      oracle.execute("COMMIT");
      TableInfo table = oracle.table("t");
      Map<Integer, Oracle.StoredRow> stored = oracle.stored(table);
      for (int id = 0; id < refusals.size(); id++) {
        ColumnInfo column = table.columns().get(1 + id % TYPES.size());
        String literal = literals.get(id / TYPES.size());
        if (literal.startsWith("TIME ")
            && (column.type().kind().hasDate() || column.type().kind() == ColumnType.YEAR)) {
          // TiDB supplies today's date, which the connector never does.
          assertThatThrownBy(() -> convert(literal, column))
              .isInstanceOf(UnfitValueException.class);
          continue;
        }
        tally.compare(
            column.type().sql() + " @ " + literal,
            stored.containsKey(id) ? stored.get(id).values()[column.offset()] : refusals.get(id),
            () -> convert(literal, column));
      }
    }
    tally.assertExact(0.95);
  }

  private static Datum convert(String literal, ColumnInfo column) {
    if (!Character.isLetter(literal.charAt(0))) {
      return Conversions.toStored(Literals.parse(literal), column, AwkwardRows.ZONE);
    }
    String text = literal.substring(literal.indexOf('\'') + 1, literal.length() - 1);
    int scale = text.contains(".") ? text.length() - text.indexOf('.') - 1 : 0;
    FieldType type =
        switch (literal.substring(0, literal.indexOf(' '))) {
          case "DATE" -> ValueTypes.DATE;
          case "TIME" -> ValueTypes.time(scale);
          default -> ValueTypes.datetime(scale);
        };
    Datum value =
        Conversions.toStored(Datum.Bytes.of(text), ColumnInfo.of(0, "", 0, type), ZoneOffset.UTC);
    return Conversions.converter(type, column, AwkwardRows.ZONE, true).apply(value);
  }

  private static String spell(String shape, Random random) {
    Matcher choice = Pattern.compile("\\{([^{}]*)}").matcher(shape);
    if (choice.find()) {
      String[] choices = choice.group(1).split("\\|", -1);
      return spell(choice.replaceFirst(choices[random.nextInt(choices.length)]), random);
    }
    return Pattern.compile("#").matcher(shape).replaceAll(digit -> "" + random.nextInt(10));
  }
}
