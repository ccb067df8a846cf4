package dev.tidbspark.catalog.extension;

import dev.tidbspark.catalog.NewerSpark;
import java.lang.reflect.Constructor;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.UnaryOperator;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.plans.QueryPlan;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.physical.HashPartitioning;
import org.apache.spark.sql.catalyst.rules.Rule;
import org.apache.spark.sql.connector.catalog.CatalogManager;
import org.apache.spark.sql.connector.catalog.CatalogPlugin;
import org.apache.spark.sql.internal.SQLConf;
import scala.Product;
import scala.collection.immutable.$colon$colon;
import scala.collection.immutable.Nil$;
import scala.runtime.AbstractPartialFunction;

/**
 * The means by which this package works on Spark's plans in every Spark and Scala version. Plan
 * nodes gain constructor arguments from release to release, and {@code Seq} names different classes
 * in Scala 2.12 and 2.13; so nodes are read and copied as plain products of their fields.
 */
public final class Catalyst {
  private Catalyst() {}

  /** The rows in Spark's internal form, typed as a relation without conversion returns them. */
  @SuppressWarnings("unchecked")
  public static RDD<Row> internalRows(Dataset<Row> rows) {
    return (RDD<Row>) (RDD<?>) rows.queryExecution().toRdd();
  }

  /**
   * A session's catalogs, by reflection: CatalogManager is a class in some Sparks, an interface in
   * others.
   */
  record Catalogs(SparkSession session) {
    CatalogPlugin currentCatalog() {
      return (CatalogPlugin) call("currentCatalog");
    }

    CatalogPlugin catalog(String name) {
      return (CatalogPlugin) call("catalog", name);
    }

    boolean isCatalogRegistered(String name) {
      return (Boolean) call("isCatalogRegistered", name);
    }

    private Object call(String method, String... arguments) {
      Class<?>[] types = new Class<?>[arguments.length];
      Arrays.fill(types, String.class);
      try {
        return CatalogManager.class
            .getMethod(method, types)
            .invoke(session.sessionState().catalogManager(), (Object[]) arguments);
      } catch (ReflectiveOperationException e) {
        if (e.getCause() instanceof RuntimeException cause) {
          throw cause;
        }
        throw new IllegalStateException("Spark's CatalogManager." + method + " failed", e);
      }
    }
  }

  /** An analyzer rule that offers each node not yet analysed to {@code change}, leaves first. */
  static Rule<LogicalPlan> rule(UnaryOperator<LogicalPlan> change) {
    return new TiDBRule(change);
  }

  private static final class TiDBRule extends Rule<LogicalPlan> {
    private final UnaryOperator<LogicalPlan> change;

    TiDBRule(UnaryOperator<LogicalPlan> change) {
      this.change = change;
    }

    @Override
    public LogicalPlan apply(LogicalPlan plan) {
      return plan.resolveOperatorsUp(
          new AbstractPartialFunction<>() {
            @Override
            public boolean isDefinedAt(LogicalPlan node) {
              return true;
            }

            @Override
            public LogicalPlan apply(LogicalPlan node) {
              return change.apply(node);
            }
          });
    }
  }

  /** A copy of the node with each field passed through {@code change}; itself if none changed. */
  static LogicalPlan mapFields(LogicalPlan node, UnaryOperator<Object> change) {
    Object[] fields = new Object[node.productArity()];
    boolean changed = false;
    for (int i = 0; i < fields.length; i++) {
      Object field = node.productElement(i);
      fields[i] = field == null ? null : change.apply(field);
      changed |= fields[i] != field;
    }
    return changed ? node.makeCopy(fields) : node;
  }

  /** A copy of the node with one field, found by identity, replaced. */
  static LogicalPlan replace(LogicalPlan node, Object field, Object replacement) {
    return mapFields(node, candidate -> candidate == field ? replacement : candidate);
  }

  /** The node's first field that is a sequence. */
  public static Object firstSeq(Product node) {
    for (int i = 0; i < node.productArity(); i++) {
      if (node.productElement(i) instanceof scala.collection.Seq<?> seq) {
        return seq;
      }
    }
    throw new IllegalStateException("This Spark's " + node.productPrefix() + " holds no sequence");
  }

  public static <T> List<T> toList(Object seq, Class<T> type) {
    List<T> list = new ArrayList<>();
    scala.collection.Iterator<?> elements = ((scala.collection.Seq<?>) seq).iterator();
    while (elements.hasNext()) {
      list.add(type.cast(elements.next()));
    }
    return list;
  }

  /** Immutable, which makes it a {@code Seq} in the sense of both Scala versions. */
  @SuppressWarnings("unchecked")
  static <T> scala.collection.immutable.Seq<T> toSeq(List<? extends T> list) {
    Object seq = Nil$.MODULE$;
    for (int i = list.size() - 1; i >= 0; i--) {
      seq = new $colon$colon<>(list.get(i), (scala.collection.immutable.List<Object>) seq);
    }
    return (scala.collection.immutable.Seq<T>) seq;
  }

  static List<Attribute> output(QueryPlan<?> plan) {
    try {
      return toList(QueryPlan.class.getMethod("output").invoke(plan), Attribute.class);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("This Spark's plans do not give their output", e);
    }
  }

  public static List<Expression> children(Expression node) {
    return toList(NewerSpark.get(node, "children"), Expression.class);
  }

  static UnsafeProjection projection(List<Expression> bound) {
    Object expressions = toSeq(bound);
    try {
      for (Method method : UnsafeProjection.class.getMethods()) {
        if (method.getName().equals("create")
            && method.getParameterCount() == 1
            && method.getParameterTypes()[0].isInstance(expressions)) {
          return (UnsafeProjection) method.invoke(null, expressions);
        }
      }
      throw new NoSuchMethodException("UnsafeProjection.create");
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("This Spark's rows cannot be projected", e);
    }
  }

  static HashPartitioning hashed(List<? extends Expression> keys) {
    return create(HashPartitioning.class, toSeq(keys), SQLConf.get().numShufflePartitions());
  }

  /** An instance of a case class, with its defaults for the fields after those given. */
  static <T> T create(Class<T> type, Object... leading) {
    try {
      Constructor<?> constructor = type.getConstructors()[0];
      Object[] fields = Arrays.copyOf(leading, constructor.getParameterCount());
      for (int i = leading.length; i < fields.length; i++) {
        fields[i] = type.getMethod("apply$default$" + (i + 1)).invoke(null);
      }
      return type.cast(constructor.newInstance(fields));
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException(
          "This Spark's " + type.getSimpleName() + " cannot be built", e);
    }
  }
}
