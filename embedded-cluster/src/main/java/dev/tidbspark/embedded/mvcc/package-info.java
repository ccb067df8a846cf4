/** Versions, locks and the transaction commands, as strict as TiKV's. */
@NullMarked
package dev.tidbspark.embedded.mvcc;

import org.jspecify.annotations.NullMarked;
