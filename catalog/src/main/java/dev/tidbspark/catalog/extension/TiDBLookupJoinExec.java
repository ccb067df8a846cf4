package dev.tidbspark.catalog.extension;

import dev.tidbspark.read.plan.LookupPlan;
import dev.tidbspark.read.task.KeyLookup;
import dev.tidbspark.read.task.ScanMetrics;
import java.io.IOException;
import java.io.Serializable;
import java.io.UncheckedIOException;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiConsumer;
import org.apache.spark.TaskContext;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Ascending$;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NullsFirst$;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.SubqueryExpression;
import org.apache.spark.sql.catalyst.plans.physical.ClusteredDistribution;
import org.apache.spark.sql.catalyst.plans.physical.Distribution;
import org.apache.spark.sql.catalyst.plans.physical.Partitioning;
import org.apache.spark.sql.catalyst.plans.physical.UnspecifiedDistribution$;
import org.apache.spark.sql.connector.metric.CustomMetric;
import org.apache.spark.sql.execution.SortExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.adaptive.QueryStageExec;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeLike;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.sql.execution.metric.SQLMetrics;
import org.apache.spark.util.TaskCompletionListener;
import org.jspecify.annotations.Nullable;
import scala.collection.JavaConverters;
import scala.collection.immutable.Seq;
import scala.reflect.ClassTag$;
import scala.runtime.AbstractFunction2;

/** The operator for a {@link LookupJoin}. The other side is its child. */
public final class TiDBLookupJoinExec extends PlanNode {
  private static final long serialVersionUID = 1L;

  private final Work work;
  private final List<Attribute> input;
  private final List<Attribute> output;
  private final List<Expression> groups;
  private final List<Expression> pruning;
  private final List<SparkPlan> children;
  private transient @Nullable Map<String, SQLMetric> metrics;

  /** What the operator does, in a form that is equal for two that give the same rows. */
  static final class Work implements Serializable {
    private static final long serialVersionUID = 1L;

    private final LookupJoin join;
    private final KeyLookup lookup;
    private final transient Object identity;
    private final boolean provisional;
    private final String text;

    Work(LookupJoin join, LookupPlan.Choice choice, boolean provisional, String text) {
      this.join = join;
      this.lookup = choice.lookup();
      this.identity = choice.identity();
      this.provisional = provisional;
      this.text = provisional ? "if the other side proves small, " + text : text;
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Work that
          && join.equals(that.join)
          && Objects.equals(identity, that.identity);
    }

    @Override
    public int hashCode() {
      return join.hashCode();
    }
  }

  /**
   * @param input the other side's columns, in the order that the join expects. The child may have
   *     another, if it was shuffled for an earlier plan in which the order did not matter.
   * @param groups the keys by which the other side's rows must come together; none if they need not
   * @param pruning see {@link TableSide}. Adaptive execution may yet turn to Spark's own join, and
   *     then knows only the subqueries of its first plan. So they stay here until Spark has planned
   *     them, and are dropped from that copy, which would run them.
   * @param children the other side, and perhaps a {@link TiDBLookupExec}
   */
  public TiDBLookupJoinExec(
      Work work,
      scala.collection.Seq<Attribute> input,
      scala.collection.Seq<Attribute> output,
      scala.collection.Seq<Expression> groups,
      scala.collection.Seq<Expression> pruning,
      scala.collection.Seq<SparkPlan> children) {
    this.work = work;
    this.input = Catalyst.toList(input, Attribute.class);
    this.output = Catalyst.toList(output, Attribute.class);
    this.groups = Catalyst.toList(groups, Expression.class);
    this.pruning =
        Catalyst.toList(pruning, Expression.class).stream()
            .filter(SubqueryExpression::hasSubquery)
            .toList();
    this.children = Catalyst.toList(children, SparkPlan.class);
  }

  @Override
  List<Object> fields() {
    return List.of(
        work,
        Catalyst.toSeq(input),
        output(),
        Catalyst.toSeq(groups),
        Catalyst.toSeq(pruning),
        children());
  }

  @Override
  SparkPlan withChildren(scala.collection.Seq<SparkPlan> others) {
    return new TiDBLookupJoinExec(
        work,
        Catalyst.toSeq(input),
        output(),
        Catalyst.toSeq(groups),
        Catalyst.toSeq(pruning),
        others);
  }

  @Override
  public Seq<Attribute> output() {
    return Catalyst.toSeq(output);
  }

  @Override
  public Seq<SparkPlan> children() {
    return Catalyst.toSeq(children);
  }

  private SparkPlan otherSide() {
    return children.get(children.get(0) instanceof TiDBLookupExec ? 1 : 0);
  }

  /** For {@link MeasuringRule}, once Spark has added its own shuffles and sorts. */
  SparkPlan measured() {
    SparkPlan side =
        otherSide() instanceof SortExec sort && sort.logicalLink().isEmpty()
            ? sort.child()
            : otherSide();
    if (!work.provisional
        || side instanceof ShuffleExchangeLike
        || side instanceof QueryStageExec) {
      return this;
    }
    SparkPlan shuffled = Catalyst.create(ShuffleExchangeExec.class, Catalyst.hashed(groups), side);
    SparkPlan sorted = Catalyst.create(SortExec.class, order(), false, shuffled);
    return withChildren(Catalyst.toSeq(List.of(sorted)));
  }

  @Override
  public Seq<Distribution> requiredChildDistribution() {
    Distribution wanted =
        groups.isEmpty()
            ? UnspecifiedDistribution$.MODULE$
            : Catalyst.create(ClusteredDistribution.class, Catalyst.toSeq(groups));
    return Catalyst.toSeq(Collections.nCopies(children.size(), wanted));
  }

  @Override
  public Seq<scala.collection.Seq<SortOrder>> requiredChildOrdering() {
    return Catalyst.toSeq(Collections.nCopies(children.size(), order()));
  }

  private Seq<SortOrder> order() {
    Object none = Catalyst.toSeq(List.of());
    return Catalyst.toSeq(
        groups.stream()
            .map(
                key ->
                    Catalyst.create(
                        SortOrder.class, key, Ascending$.MODULE$, NullsFirst$.MODULE$, none))
            .toList());
  }

  @Override
  public Partitioning outputPartitioning() {
    return work.join.kind() == LookupJoin.Kind.TABLE_SEMI
        ? super.outputPartitioning()
        : otherSide().outputPartitioning();
  }

  @Override
  public scala.collection.Iterator<Object> stringArgs() {
    return scala.collection.Iterator$.MODULE$.single(work.text);
  }

  @Override
  public scala.collection.immutable.Map<String, SQLMetric> metrics() {
    // The methods of Map itself have other return types in Scala 2.13.
    scala.collection.immutable.HashMap<String, SQLMetric> all =
        scala.collection.immutable.HashMap$.MODULE$.empty();
    for (Map.Entry<String, SQLMetric> metric : namedMetrics().entrySet()) {
      all = all.updated(metric.getKey(), metric.getValue());
    }
    return all;
  }

  private synchronized Map<String, SQLMetric> namedMetrics() {
    if (metrics == null) {
      Map<String, SQLMetric> all = new LinkedHashMap<>();
      BiConsumer<String, String> add =
          (name, label) -> all.put(name, SQLMetrics.createMetric(sparkContext(), label));
      add.accept(LookupJoiner.OUTPUT_ROWS, "number of output rows");
      add.accept(LookupJoiner.KEYS_LOOKED_UP, "keys looked up");
      for (CustomMetric metric : ScanMetrics.supported()) {
        add.accept(metric.name(), metric.description());
      }
      metrics = all;
    }
    return metrics;
  }

  @Override
  public RDD<InternalRow> doExecute() {
    List<Expression> otherRow = Bindings.of(Catalyst.output(otherSide())).bind(input);
    return otherSide()
        .execute()
        .mapPartitionsWithIndex(
            new Task(work, otherRow, namedMetrics()),
            false,
            ClassTag$.MODULE$.apply(InternalRow.class));
  }

  private static final class Task
      extends AbstractFunction2<
          Object, scala.collection.Iterator<InternalRow>, scala.collection.Iterator<InternalRow>>
      implements Serializable {
    private static final long serialVersionUID = 1L;

    private final Work work;
    private final List<Expression> otherRow;
    private final Map<String, SQLMetric> metrics;

    Task(Work work, List<Expression> otherRow, Map<String, SQLMetric> metrics) {
      this.work = work;
      this.otherRow = otherRow;
      this.metrics = metrics;
    }

    @Override
    public scala.collection.Iterator<InternalRow> apply(
        Object partition, scala.collection.Iterator<InternalRow> input) {
      LookupJoiner joiner =
          new LookupJoiner(
              work.join,
              work.lookup,
              (Integer) partition,
              otherRow,
              JavaConverters.asJavaIterator(input),
              (name, value) -> Objects.requireNonNull(metrics.get(name)).add(value));
      TaskCompletionListener close =
          task -> {
            try {
              joiner.close();
            } catch (IOException e) {
              throw new UncheckedIOException(e);
            }
          };
      TaskContext.get().addTaskCompletionListener(close);
      return JavaConverters.asScalaIterator(joiner);
    }
  }
}
