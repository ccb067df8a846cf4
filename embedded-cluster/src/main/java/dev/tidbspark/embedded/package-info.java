/** A stand-in TiDB cluster that speaks PD's and TiKV's protocols on loopback. */
@NullMarked
package dev.tidbspark.embedded;

import org.jspecify.annotations.NullMarked;
