package dev.tidbspark.kv;

/** Another transaction wrote a key after this one started, or is writing it now. */
public final class KeyConflictException extends KvException {
  private static final long serialVersionUID = 1L;

  private final byte[] key;

  public KeyConflictException(byte[] key, String reason) {
    super("Write conflict on key " + RawKeys.hex(key) + ": " + reason);
    this.key = key;
  }

  public byte[] key() {
    return key;
  }
}
