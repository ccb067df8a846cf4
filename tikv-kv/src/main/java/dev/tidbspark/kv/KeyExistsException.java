package dev.tidbspark.kv;

/** An inserted key already has a committed value. */
public final class KeyExistsException extends KvException {
  private static final long serialVersionUID = 1L;

  private final byte[] key;

  public KeyExistsException(byte[] key) {
    super("Key " + RawKeys.hex(key) + " already exists");
    this.key = key;
  }

  public byte[] key() {
    return key;
  }
}
