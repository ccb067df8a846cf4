/** How TiDB's types and values appear in Spark. */
@NullMarked
package dev.tidbspark.api.types;

import org.jspecify.annotations.NullMarked;
