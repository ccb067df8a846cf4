package dev.tidbspark.read.dag;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.tidbspark.codec.model.TableInfo;
import java.time.LocalDate;
import java.util.List;
import org.junit.jupiter.api.Test;

/** What TiKV asserts against cannot be built, whatever the planner asks for. */
class DagTest {
  private static final TableInfo TABLE =
      TableInfo.parse(
          """
          {"id":1,"name":{"O":"t"},"state":5,"version":5,
           "cols":[{"id":1,"name":{"O":"c"},"offset":0,"state":5,"version":2,"type":{"Tp":8}}]}
          """
              .getBytes(UTF_8));
  private static final Expr COLUMN = new Expr.Column(TABLE.columns().get(0));

  private final Dag scan =
      Dag.tableScan(TABLE, TABLE.columns(), new Dialect(true, false, LocalDate.EPOCH));

  @Test
  void aLimitIsPositive() {
    List<SortKey> order = List.of(new SortKey(COLUMN, false));
    assertThatIllegalArgumentException().isThrownBy(() -> scan.limit(0));
    assertThatIllegalArgumentException().isThrownBy(() -> scan.limit(-1));
    assertThatIllegalArgumentException().isThrownBy(() -> scan.top(order, 0));
  }

  @Test
  void noStepIsEmpty() {
    assertThatIllegalArgumentException().isThrownBy(() -> scan.top(List.of(), 1));
    assertThatIllegalArgumentException().isThrownBy(() -> scan.aggregate(List.of(), List.of()));
  }

  @Test
  void aDivisorCannotBeMinusOne() {
    for (Expr divisor : List.of(Exprs.integer(-1), COLUMN)) {
      Expr remainder = Exprs.call(Operator.REMAINDER, COLUMN, divisor);
      assertThatIllegalArgumentException().isThrownBy(() -> scan.where(List.of(remainder)));
    }
  }
}
