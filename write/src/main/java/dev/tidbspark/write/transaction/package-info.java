/** The distributed transaction: its primary lock, its ledger, its prewrites and its commit. */
@NullMarked
package dev.tidbspark.write.transaction;

import org.jspecify.annotations.NullMarked;
