package dev.tidbspark.catalog.extension;

import org.apache.spark.sql.SparkSession;

/**
 * Spark loads a catalog by the class loader of the first thread that needs it. The Thrift server
 * opens a session, and runs its first USE, on a thread that does not see {@code --jars}.
 */
final class CatalogLoading {
  private CatalogLoading() {}

  /** Loads the catalog now, by the connector's own class loader, if this thread could not. */
  static void ensureLoadable(SparkSession session, String catalog) {
    Thread thread = Thread.currentThread();
    ClassLoader threads = thread.getContextClassLoader();
    if (threads == null || seesConnector(threads)) {
      return;
    }
    thread.setContextClassLoader(CatalogLoading.class.getClassLoader());
    try {
      new Catalyst.Catalogs(session).catalog(catalog);
    } finally {
      thread.setContextClassLoader(threads);
    }
  }

  private static boolean seesConnector(ClassLoader loader) {
    try {
      loader.loadClass(CatalogLoading.class.getName());
      return true;
    } catch (ClassNotFoundException e) {
      return false;
    }
  }
}
