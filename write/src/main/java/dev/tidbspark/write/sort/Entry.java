package dev.tidbspark.write.sort;

/** A key-value pair, with a small tag whose meaning is the caller's. */
public record Entry(byte tag, byte[] key, byte[] value) {
  public int size() {
    return key.length + value.length;
  }
}
