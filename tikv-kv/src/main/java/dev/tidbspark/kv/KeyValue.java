package dev.tidbspark.kv;

/** A stored pair. Like any record of arrays, it is compared by identity. */
public record KeyValue(byte[] key, byte[] value) {}
