package dev.tidbspark.kv;

import org.jspecify.annotations.Nullable;

/** An address or a TLS file of the configuration cannot be used. */
public final class KvConfigException extends KvException {
  private static final long serialVersionUID = 1L;

  public KvConfigException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
