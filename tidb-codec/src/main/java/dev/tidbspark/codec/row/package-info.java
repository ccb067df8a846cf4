/** Row values, in both of TiDB's formats. */
@NullMarked
package dev.tidbspark.codec.row;

import org.jspecify.annotations.NullMarked;
