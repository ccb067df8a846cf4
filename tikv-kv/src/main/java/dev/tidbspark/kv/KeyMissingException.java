package dev.tidbspark.kv;

/** A deleted key has no committed value. */
public final class KeyMissingException extends KvException {
  private static final long serialVersionUID = 1L;

  private final byte[] key;

  public KeyMissingException(byte[] key) {
    super("Key " + RawKeys.hex(key) + " does not exist");
    this.key = key;
  }

  public byte[] key() {
    return key;
  }
}
