package dev.tidbspark.codec;

import dev.tidbspark.codec.model.IndexInfo;

/** Takes a row's index entries. It may keep the arrays, but must not change them. */
@FunctionalInterface
public interface IndexSink {
  /** An entry is distinct if its key has no handle in it, so that another row's could equal it. */
  void accept(IndexInfo index, byte[] key, byte[] value, boolean distinct);
}
