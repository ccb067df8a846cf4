package dev.tidbspark.api;

import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.trees.TreeNode;
import org.apache.spark.sql.execution.CacheManager;
import org.apache.spark.sql.execution.CachedData;
import org.apache.spark.sql.execution.columnar.CachedRDDBuilder;
import scala.Option;
import scala.Product;
import scala.Tuple2;
import scala.collection.Iterator;

/**
 * An entry of Spark's cache. This takes reflection: Spark does not list its entries, and the
 * session's class in its methods differs between Spark 3 and 4.
 */
record CachedQuery(SparkSession session, CachedData entry) {
  static List<CachedQuery> oldestFirst(SparkSession session) throws ReflectiveOperationException {
    Field field = CacheManager.class.getDeclaredField("cachedData");
    field.setAccessible(true);
    Object entries = field.get(session.sharedState().cacheManager());
    Deque<CachedQuery> queries = new ArrayDeque<>();
    Iterator<?> newestFirst = ((scala.collection.Iterable<?>) entries).iterator();
    while (newestFirst.hasNext()) {
      queries.addFirst(new CachedQuery(session, (CachedData) newestFirst.next()));
    }
    return List.copyOf(queries);
  }

  /** The TiDB tables that the query reads, in its subqueries too. */
  List<SparkCaches.Source> sources() {
    List<SparkCaches.Source> sources = new ArrayList<>();
    Deque<Object> parts = new ArrayDeque<>(List.of(entry.plan()));
    while (!parts.isEmpty()) {
      Object part = parts.pop();
      if (part instanceof SparkCaches.Source source) {
        sources.add(source);
      } else if (part instanceof scala.collection.Iterable<?> elements) {
        addAll(elements.iterator(), parts);
      } else if (part instanceof TreeNode || part instanceof Option || part instanceof Tuple2) {
        addAll(((Product) part).productIterator(), parts);
      }
    }
    return sources;
  }

  private static void addAll(Iterator<?> elements, Deque<Object> parts) {
    while (elements.hasNext()) {
      Object element = elements.next();
      if (element != null) {
        parts.push(element);
      }
    }
  }

  /** With the queries that are built on it, since Spark would otherwise plan those again. */
  void uncache() throws ReflectiveOperationException {
    call("uncacheQuery", /* third= */ true, /* fourth= */ false);
  }

  /** Plans the query anew. Its rows are read when they are next needed. */
  void cache() throws ReflectiveOperationException {
    CachedRDDBuilder old = entry.cachedRepresentation().cacheBuilder();
    call("cacheQuery", old.tableName(), old.storageLevel());
  }

  private void call(String name, Object third, Object fourth) throws ReflectiveOperationException {
    for (Method method : CacheManager.class.getMethods()) {
      Class<?>[] types = method.getParameterTypes();
      if (method.getName().equals(name) && types.length == 4 && types[1] == LogicalPlan.class) {
        method.invoke(session.sharedState().cacheManager(), session, entry.plan(), third, fourth);
        return;
      }
    }
    throw new NoSuchMethodException("CacheManager." + name);
  }
}
