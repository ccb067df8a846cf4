/** How TiDB orders and compares text. */
@NullMarked
package dev.tidbspark.codec.collation;

import org.jspecify.annotations.NullMarked;
