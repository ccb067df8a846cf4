package dev.tidbspark.read.range;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.key.KeyColumn;
import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.codec.model.IndexInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.RawKeys;
import dev.tidbspark.read.dag.Expr;
import dev.tidbspark.read.dag.Exprs;
import dev.tidbspark.read.dag.Operator;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntPredicate;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

/** No key range may leave out a row that Spark's comparison accepts. */
class SpanBuilderTest {
  private static final byte[] PREFIX = TableKeys.recordPrefix(1);

  @Property(tries = 6000, seed = "1")
  void textThatMatchesByBytesIsInRangeUnderAnyCollationAndPrefix(
      @ForAll("collations") String collation,
      @ForAll @IntRange(min = 0, max = 3) int cut,
      @ForAll("comparisons") Operator operator,
      @ForAll("texts") byte[] bound,
      @ForAll("texts") byte[] value) {
    TableInfo table =
        table(
            "\"Tp\":15,\"Flen\":9,\"Charset\":\"utf8mb4\",\"Collate\":\"" + collation + "\"",
            false);
    IndexInfo.Part part = new IndexInfo.Part(0, cut == 0 ? -1 : cut);
    Expr condition = Exprs.call(operator, column(table), Exprs.bytes(bound));
    ByteWriter key = new ByteWriter().put(PREFIX);
    KeyColumn.of(table.column(part), part.prefixLength(), true).encode(key, new Datum.Bytes(value));

    boolean matches = holds(operator).test(Arrays.compareUnsigned(value, bound));
    Expr accepting = matches ? condition : Exprs.not(condition);
    assertThat(covers(spans(table, accepting).key(List.of(part)), key.toArray())).isTrue();
  }

  @Property(tries = 3000, seed = "2")
  void integerHandlesAreInRangeExactlyWhenTheyMatch(
      @ForAll boolean unsigned,
      @ForAll("comparisons") Operator first,
      @ForAll("numbers") BigDecimal firstBound,
      @ForAll("comparisons") Operator second,
      @ForAll("numbers") BigDecimal secondBound,
      @ForAll boolean both,
      @ForAll("numbers") BigDecimal near) {
    TableInfo table = table("\"Tp\":8,\"Flag\":" + (unsigned ? 35 : 3), true);
    long handle = near.longValue();
    BigDecimal value =
        new BigDecimal(unsigned ? Long.toUnsignedString(handle) : Long.toString(handle));
    Expr id = Exprs.call(Operator.INT_TO_DECIMAL, Exprs.decimalType(0), column(table));
    Expr condition =
        Exprs.join(
            both ? Operator.AND : Operator.OR,
            List.of(
                Exprs.call(first, id, Exprs.decimal(firstBound)),
                Exprs.call(second.mirrored(), Exprs.decimal(secondBound), id)));
    boolean a = holds(first).test(value.compareTo(firstBound));
    boolean b = holds(second).test(value.compareTo(secondBound));

    assertThat(covers(spans(table, condition).rows(), TableKeys.recordKey(1, handle)))
        .isEqualTo(both ? a && b : a || b);
  }

  @Test
  void aWholeTableIsNotARangeThatTiKvTakesForOneKey() {
    TableInfo table = table("\"Tp\":8,\"Flag\":3", true);
    KeyRange all = spans(table, Exprs.TRUE).rows().ranges(PREFIX, 10).get(0);
    assertThat(all.start()).isEqualTo(TableKeys.recordKey(1, Long.MIN_VALUE));
    assertThat(all.contains(TableKeys.recordKey(1, Long.MAX_VALUE))).isTrue();
  }

  @Test
  void tooManyRangesAreJoinedWithoutLosingAKey() {
    TableInfo table = table("\"Tp\":8,\"Flag\":3", true);
    List<Long> ids = List.of(1L, 5L, 9L, 20L, 255L);
    Expr listed = Exprs.in(column(table), ids.stream().map(Exprs::integer).toList());
    List<KeyRange> ranges = spans(table, listed).rows().ranges(PREFIX, 2);
    assertThat(ranges).hasSize(2);
    assertThat(ids)
        .allMatch(id -> ranges.stream().anyMatch(r -> r.contains(TableKeys.recordKey(1, id))));
  }

  @Provide
  Arbitrary<String> collations() {
    return Arbitraries.of("utf8mb4_bin", "utf8mb4_bin", "utf8mb4_0900_bin", "utf8mb4_general_ci");
  }

  @Provide
  Arbitrary<Operator> comparisons() {
    return Arbitraries.of(Operator.class).filter(Operator::isComparison);
  }

  @Provide
  Arbitrary<byte[]> texts() {
    return Arbitraries.strings().withChars("\0\t !aAé").ofMaxLength(4).map(s -> s.getBytes(UTF_8));
  }

  @Provide
  Arbitrary<BigDecimal> numbers() {
    BigInteger half = BigInteger.TWO.pow(63);
    return Arbitraries.of(half.negate(), BigInteger.ZERO, half, half.shiftLeft(1))
        .flatMap(
            edge ->
                Arbitraries.integers()
                    .between(-5, 5)
                    .map(halves -> new BigDecimal(edge).add(BigDecimal.valueOf(5L * halves, 1))));
  }

  private static IntPredicate holds(Operator operator) {
    return switch (operator) {
      case LT -> order -> order < 0;
      case LE -> order -> order <= 0;
      case GT -> order -> order > 0;
      case GE -> order -> order >= 0;
      case EQ -> order -> order == 0;
      default -> order -> order != 0;
    };
  }

  private static boolean covers(KeySpans spans, byte[] key) {
    List<KeyRange> ranges = spans.ranges(PREFIX, 100);
    for (int i = 1; i < ranges.size(); i++) {
      assertThat(RawKeys.compare(ranges.get(i - 1).end(), ranges.get(i).start())).isNotPositive();
    }
    return ranges.stream().anyMatch(range -> range.contains(key));
  }

  private static SpanBuilder spans(TableInfo table, Expr condition) {
    return new SpanBuilder(table, new Constraints(List.of(condition), true), true);
  }

  private static Expr column(TableInfo table) {
    return new Expr.Column(table.columns().get(0));
  }

  private static TableInfo table(String type, boolean isHandle) {
    String json =
        """
        {"id":1,"name":{"O":"t"},"state":5,"version":5,"pk_is_handle":%s,
         "cols":[{"id":1,"name":{"O":"c"},"offset":0,"state":5,"version":2,"type":{%s}}]}
        """;
    return TableInfo.parse(json.formatted(isHandle, type).getBytes(UTF_8));
  }
}
