package dev.tidbspark.read.task;

import dev.tidbspark.kv.KeyRange;
import java.io.Serializable;
import java.util.List;

/** Ascending, disjoint key ranges of one table or partition. */
public record Slice(long physicalId, List<KeyRange> ranges) implements Serializable {}
