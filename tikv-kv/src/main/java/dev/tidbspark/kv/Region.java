package dev.tidbspark.kv;

import java.io.Serializable;

/** A region as it was last seen. */
public record Region(long id, KeyRange range) implements Serializable {}
