/** The connector beside Spark's JDBC source and the store's own pace, on a real cluster. */
@NullMarked
package dev.tidbspark.bench;

import org.jspecify.annotations.NullMarked;
