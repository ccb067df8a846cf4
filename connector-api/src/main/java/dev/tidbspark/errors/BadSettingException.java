package dev.tidbspark.errors;

import org.jspecify.annotations.Nullable;

/** A setting or an option is missing, malformed or at odds with the cluster. */
public final class BadSettingException extends TiDBException {
  private static final long serialVersionUID = 1L;

  public BadSettingException(String detail) {
    this(detail, null);
  }

  public BadSettingException(String detail, @Nullable Throwable cause) {
    super(ErrorCode.BAD_SETTING, detail, cause);
  }
}
