package org.apache.spark.sql.catalyst.catalog;

import dev.tidbspark.catalog.TiDBCatalog;

/** The catalog, under the name that TiSpark's jobs configure. */
public final class TiCatalog extends TiDBCatalog {}
