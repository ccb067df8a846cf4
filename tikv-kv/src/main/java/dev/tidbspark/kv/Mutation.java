package dev.tidbspark.kv;

/** A change to one key. */
public record Mutation(Op op, byte[] key, byte[] value) {
  private static final byte[] NO_VALUE = new byte[0];

  public static Mutation put(byte[] key, byte[] value) {
    return new Mutation(Op.PUT, key, value);
  }

  public static Mutation insert(byte[] key, byte[] value) {
    return new Mutation(Op.INSERT, key, value);
  }

  public static Mutation delete(byte[] key) {
    return new Mutation(Op.DELETE, key, NO_VALUE);
  }
}
