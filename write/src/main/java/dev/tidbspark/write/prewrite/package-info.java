/**
 * Sends a task's changes to the store. This is the whole protocol of a write, as an upsert by two
 * tasks goes through it. A "partition" here is Spark's, and an "attempt" one try at a partition.
 *
 * <ol>
 *   <li><b>The driver begins</b> ({@code AtomicRun}). It takes the start timestamp, holds garbage
 *       collection there, and locks two keys of its own: the transaction's <i>primary</i>, whose
 *       commit decides everything, and that of the <i>ledger</i>. The ledger is a second
 *       transaction that never commits. The store keeps the first prewrite of a key, so its locks
 *       serve the tasks as compare-and-set cells.
 *   <li><b>A task collects</b> ({@code UpsertWriter}). It converts its rows, sorts them by key,
 *       folds those that share one, and reads the stored rows with those keys at the start
 *       timestamp. Nothing has been sent yet.
 *   <li><b>It records a digest</b> of its rows in the ledger ({@code AttemptDigests}). Whatever any
 *       attempt prewrites will commit, so a retry or a twin, a <i>rival</i>, goes on only if it has
 *       the same digest.
 *   <li><b>The tasks agree on one row for each key.</b> With one unique key the lock on it is the
 *       claim: each task's locks carry its number in their TTL, so it can read back whose prewrite
 *       the store kept ({@code LockingUpsertWriter}). With several, rows claim their keys in the
 *       ledger ({@link KeyClaims}).
 *   <li><b>It prewrites</b> ({@link Attempt}). First it records its <i>footprint</i>, the key
 *       ranges that it will lock, and checks that the primary still stands. So a driver that rolls
 *       back either finds the footprint and clears those ranges, or the task stops and clears its
 *       own.
 *   <li><b>Deletes wait.</b> A key that another task might put is left in the ledger, and a second
 *       job deletes those that nobody has locked by then ({@link Deleter}). A row that <i>takes
 *       over</i> a stored row's unique key is checked there: the stored row must have
 *       <i>released</i> it. A third job locks the parents of foreign keys ({@link ParentLocker}).
 *   <li><b>The driver commits.</b> With one report from each partition, it takes a commit
 *       timestamp, checks the table's definition at it ({@code SchemaGuard}), and commits the
 *       primary. It then has the footprints' locks committed ({@code Secondaries}) and discards the
 *       ledger.
 * </ol>
 *
 * <p>A write in batches runs steps 2 to 7 for each batch, as a write of one task with a ledger in
 * its memory ({@code BatchesWriter}). A table that nobody uses yet needs no primary: its keys are
 * committed as they are sent, and counted afterwards ({@link FillAttempt}).
 */
@NullMarked
package dev.tidbspark.write.prewrite;

import org.jspecify.annotations.NullMarked;
