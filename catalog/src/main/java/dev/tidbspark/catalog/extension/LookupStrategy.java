package dev.tidbspark.catalog.extension;

import dev.tidbspark.api.settings.SettingKeys;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.function.DoubleSupplier;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.IsNotNull;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.HintInfo;
import org.apache.spark.sql.catalyst.plans.logical.Join;
import org.apache.spark.sql.catalyst.plans.logical.LeafNode;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.catalyst.plans.logical.Statistics;
import org.apache.spark.sql.catalyst.plans.physical.RoundRobinPartitioning;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.SparkStrategy;
import org.apache.spark.sql.execution.adaptive.BroadcastQueryStageExec;
import org.apache.spark.sql.execution.adaptive.LogicalQueryStage;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.apache.spark.sql.internal.SQLConf;
import scala.Option;
import scala.collection.immutable.Seq;

/** Decides which joins look their rows up. Spark plans the others as it always would. */
final class LookupStrategy extends SparkStrategy {
  // Costs are in rows read by a table scan.
  /** A scan of so few rows is one request, which no look-up can beat. */
  private static final double LEAST_COST = 1000;

  /** Spark seldom knows the size of a MERGE's source or a stream's batch, so this alone decides. */
  private static final double CHEAP_KEY = 200;

  /** Spark takes the size of files for that of their rows. */
  private static final double FILE_COMPRESSION = 4;

  /** Immutable for the reason that {@link PlanNode} gives. */
  @Override
  public Seq<SparkPlan> apply(LogicalPlan plan) {
    try {
      List<LookupCandidate> candidates = candidates(plan);
      for (LookupCandidate candidate : candidates) {
        if (isChosen(candidate, () -> rows(candidate.other()))) {
          return Catalyst.toSeq(
              List.of(candidate.operator(planLater(candidate.other()), /* provisional= */ false)));
        }
      }
      for (LookupCandidate candidate : candidates) {
        if (isWorthMeasuring(candidate)) {
          return Catalyst.toSeq(List.of(provisional(candidate)));
        }
      }
    } catch (LinkageError e) {
      // Catalyst may change in any release, and Spark's own join gives the same rows.
      log().warn("This Spark's planner is not one that the TiDB extension knows", e);
    }
    return Catalyst.toSeq(List.of());
  }

  /** The join's sides that can be looked up, the one that would save the most first. */
  private static List<LookupCandidate> candidates(LogicalPlan plan) {
    if (!(plan instanceof Join join)
        || isUsers(join.hint().leftHint())
        || isUsers(join.hint().rightHint())
        || isBroadcast(join.left())
        || isBroadcast(join.right())) {
      return List.of();
    }
    return Stream.of(LookupCandidate.of(join, false), LookupCandidate.of(join, true))
        .filter(Objects::nonNull)
        .sorted(Comparator.comparingDouble(each -> -saving(each, rows(each.other()))))
        .toList();
  }

  private static boolean isChosen(LookupCandidate candidate, DoubleSupplier keys) {
    boolean always =
        candidate.table().scan().settings().get(SettingKeys.LOOKUP_JOIN)
            == SettingKeys.LookupJoins.ALWAYS;
    boolean isChange = candidate.table().isTarget() || candidate.other().isStreaming();
    return always
        || (isChange && candidate.choice().costPerKey() <= CHEAP_KEY)
        || saving(candidate, keys.getAsDouble()) > 0;
  }

  private static double saving(LookupCandidate candidate, double keys) {
    long scanned = candidate.table().scan().estimateStatistics().numRows().orElse(0);
    return scanned - LEAST_COST - Math.max(1, keys) * candidate.choice().costPerKey();
  }

  /** Spark would shuffle the table, and its join can take over the other side's shuffle. */
  private static boolean isWorthMeasuring(LookupCandidate candidate) {
    SQLConf conf = SQLConf.get();
    return conf.adaptiveExecutionEnabled()
        && !candidate.other().isStreaming()
        && candidate.shufflesAsSparkWould()
        && mayBeOverrated(candidate.other())
        && saving(candidate, 1) > 0
        && Stream.of(candidate.node().left(), candidate.node().right())
            .allMatch(
                side ->
                    side.stats().sizeInBytes().doubleValue() > conf.autoBroadcastJoinThreshold());
  }

  private static boolean mayBeOverrated(LogicalPlan plan) {
    if (plan instanceof Project project) {
      return mayBeOverrated(project.child());
    } else if (plan instanceof Filter filter) {
      // A join adds these tests to its sides.
      return !Bindings.conjuncts(filter.condition()).stream().allMatch(IsNotNull.class::isInstance)
          || mayBeOverrated(filter.child());
    } else if (plan instanceof LogicalQueryStage) {
      return !plan.stats().isRuntime();
    }
    return !(plan instanceof LeafNode)
        || plan.stats().sizeInBytes().doubleValue() >= SQLConf.get().defaultSizeInBytes();
  }

  /**
   * A plan that only shuffles the other side before adaptive execution plans the join again, with
   * that side's true size. Spark refuses a new plan that has more shuffles than the old, so the one
   * on top keeps a place for that of the table. Should this plan be run after all, it is correct.
   */
  private SparkPlan provisional(LookupCandidate candidate) {
    // MERGE sees that a row is matched twice only if both matches reach one task.
    List<Attribute> rowNumber =
        Catalyst.output(candidate.node()).stream().filter(TableSide::isRowNumber).toList();
    return Catalyst.create(
        ShuffleExchangeExec.class,
        rowNumber.isEmpty()
            ? new RoundRobinPartitioning(SQLConf.get().numShufflePartitions())
            : Catalyst.hashed(rowNumber),
        candidate.operator(planLater(candidate.other()), /* provisional= */ true));
  }

  /** The hints that Spark adds by itself have no name. */
  private static boolean isUsers(Option<HintInfo> hint) {
    return hint.isDefined()
        && hint.get().strategy().isDefined()
        && !hint.get().strategy().get().hintAliases().isEmpty();
  }

  /**
   * Adaptive execution plans a join again once its side has been broadcast, and has no rows to
   * give.
   */
  private static boolean isBroadcast(LogicalPlan side) {
    return side instanceof LogicalQueryStage stage
        && stage.physicalPlan() instanceof BroadcastQueryStageExec;
  }

  /** About how many rows a plan gives, erring on the large side. */
  private static double rows(LogicalPlan plan) {
    Statistics statistics = plan.stats();
    if (statistics.rowCount().isDefined()) {
      return statistics.rowCount().get().doubleValue();
    } else if (plan instanceof Project project) {
      return rows(project.child());
    } else if (plan instanceof Filter filter) {
      return rows(filter.child());
    }
    // Spark expects a join to give the product of its sides.
    for (LookupCandidate candidate : candidates(plan)) {
      // Once only, or each join of a chain would double the work.
      double keys = rows(candidate.other());
      if (isChosen(candidate, () -> keys)) {
        return keys * Math.max(1, candidate.choice().rowsPerKey());
      }
    }
    double width = 8 + plan.schema().defaultSize();
    double rows = statistics.sizeInBytes().doubleValue() * FILE_COMPRESSION / width;
    return plan.maxRows().isDefined() ? Math.min(rows, (Long) plan.maxRows().get()) : rows;
  }
}
