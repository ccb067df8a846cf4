/** TiDB's binary JSON. */
@NullMarked
package dev.tidbspark.codec.json;

import org.jspecify.annotations.NullMarked;
