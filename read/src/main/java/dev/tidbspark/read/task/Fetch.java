package dev.tidbspark.read.task;

import dev.tidbspark.kv.Paging;
import dev.tidbspark.read.dag.DagRequest;
import java.io.Serializable;

/** A request, and how its answer is cut into pages. */
public record Fetch(DagRequest request, Paging paging) implements Serializable {}
