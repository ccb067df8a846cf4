package dev.tidbspark.write.sort;

import dev.tidbspark.write.spark.SparkInternals;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.memory.MemoryConsumer;
import org.apache.spark.memory.MemoryMode;
import org.apache.spark.memory.TaskMemoryManager;

/**
 * A stable sort by key within the memory that Spark grants the task. Spark's own external sorter
 * can be read once only, and a write passes over its keys several times.
 */
public final class EntrySorter extends MemoryConsumer implements Iterable<Entry>, AutoCloseable {
  private static final long GRANT_BYTES = 4 << 20;

  /** Held even when Spark grants nothing, since runs of a few entries would never merge. */
  private static final long FREE_BYTES = 2 << 20;

  private final Thread owner = Thread.currentThread();
  private final List<SpillFile> spills = new ArrayList<>();
  private EntryBuffer buffer = new EntryBuffer();
  private boolean sorted;

  public EntrySorter() {
    this(SparkInternals.taskMemory());
  }

  private EntrySorter(TaskMemoryManager memory) {
    super(memory, memory.pageSizeBytes(), MemoryMode.ON_HEAP);
  }

  public void add(byte tag, byte[] key, byte[] value) {
    if (sorted) {
      throw new IllegalStateException("The entries are already being read");
    }
    buffer.add(tag, key, value);

    long lacking = buffer.memoryBytes() - FREE_BYTES - getUsed();
    if (lacking > 0 && acquireMemory(Math.max(lacking, GRANT_BYTES)) < lacking) {
      spillBuffer();
    }
  }

  /**
   * Spills unless the task could have as much memory again. Once the entries are being read they
   * cannot be spilled, and would starve a sorter that is filled from them.
   */
  public void leaveRoomForAnother() {
    long wanted = getUsed();
    long granted = wanted == 0 ? 0 : acquireMemory(wanted);
    freeMemory(granted);
    if (granted < wanted || !spills.isEmpty()) {
      spillBuffer();
    }
  }

  @Override
  public long spill(long size, MemoryConsumer trigger) {
    // A Python UDF's feeder thread can ask for memory while the task's thread is adding.
    boolean safeNow = trigger != this && !sorted && Thread.currentThread().equals(owner);
    return safeNow ? spillBuffer() : 0;
  }

  private long spillBuffer() {
    if (!buffer.isEmpty()) {
      SpillFile file = new SpillFile();
      spills.add(file);
      buffer.sort();
      try {
        file.write(buffer.iterator());
      } catch (IOException e) {
        throw new UncheckedIOException("Cannot spill to Spark's local directory", e);
      }
    }
    return releaseBuffer();
  }

  private long releaseBuffer() {
    buffer = new EntryBuffer();
    long released = getUsed();
    freeMemory(released);
    return released;
  }

  /** Starts a pass over the entries in key order. Nothing can be added afterwards. */
  @Override
  public Iterator<Entry> iterator() {
    if (!sorted) {
      sorted = true;
      buffer.sort();
    }
    if (spills.isEmpty()) {
      return buffer.iterator();
    }
    List<Iterator<Entry>> runs = new ArrayList<>();
    try {
      for (SpillFile spill : spills) {
        runs.add(spill.read());
      }
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot read a spill from Spark's local directory", e);
    }
    runs.add(buffer.iterator());
    return new MergedRuns(runs);
  }

  @Override
  public void close() {
    releaseBuffer();
    try {
      for (SpillFile spill : spills) {
        spill.delete();
      }
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot delete a spill from Spark's local directory", e);
    }
    spills.clear();
  }
}
