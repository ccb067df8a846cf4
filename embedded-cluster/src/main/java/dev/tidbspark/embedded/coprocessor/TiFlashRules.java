package dev.tidbspark.embedded.coprocessor;

import com.pingcap.tidb.tipb.DAGRequest;
import com.pingcap.tidb.tipb.Expr;
import com.pingcap.tidb.tipb.ScalarFuncSig;

/** Refuses what TiKV takes and TiFlash does not, or is never sent by TiDB. */
final class TiFlashRules {
  private TiFlashRules() {}

  static void check(DAGRequest dag) {
    for (var stage : dag.getExecutorsList()) {
      stage.getSelection().getConditionsList().forEach(TiFlashRules::checkFunctions);
      stage.getTopN().getOrderByList().forEach(key -> checkFunctions(key.getExpr()));
      stage.getAggregation().getGroupByList().forEach(TiFlashRules::checkFunctions);
      stage.getAggregation().getAggFuncList().forEach(TiFlashRules::checkAggregate);
    }
  }

  private static void checkAggregate(Expr aggregate) {
    for (Expr argument : aggregate.getChildrenList()) {
      if (Type.of(argument.getFieldType()).kind() == Kind.DURATION) {
        throw new CoprocessorException("TiDB never sends TiFlash an aggregate over a TIME");
      }
      checkFunctions(argument);
    }
  }

  private static void checkFunctions(Expr expr) {
    if (expr.getSig() == ScalarFuncSig.IntDivideInt || expr.getSig().name().startsWith("NullEQ")) {
      throw new CoprocessorException(expr.getSig() + " is not supported");
    }
    expr.getChildrenList().forEach(TiFlashRules::checkFunctions);
  }
}
