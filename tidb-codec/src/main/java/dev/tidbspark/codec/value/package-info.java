/** Single values as TiDB holds them in memory, before they are encoded. */
@NullMarked
package dev.tidbspark.codec.value;

import org.jspecify.annotations.NullMarked;
