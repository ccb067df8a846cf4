package org.apache.spark.sql;

import dev.tidbspark.catalog.extension.TiDBExtensions;

/** The extension, under the name that TiSpark's jobs configure. */
public final class TiExtensions extends TiDBExtensions {}
