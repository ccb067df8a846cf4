package dev.tidbspark.api.sql;

import dev.tidbspark.errors.UnsupportedException;
import java.io.InputStream;
import java.sql.SQLException;
import java.sql.Statement;

/**
 * Feeds one LOAD DATA LOCAL from a stream. The driver takes a stream only while it would also send
 * any file that the server names, so that is allowed only while the stream stands in for them all.
 */
final class LocalData implements AutoCloseable {
  private final Object allowed;

  /** The driver is not on our class path, hence the reflection. */
  LocalData(Statement statement, InputStream data) throws SQLException {
    call(statement, "setLocalInfileInputStream", InputStream.class, data);
    Object connection = statement.getConnection();
    try {
      Object properties = connection.getClass().getMethod("getPropertySet").invoke(connection);
      allowed = call(properties, "getBooleanProperty", String.class, "allowLoadLocalInfile");
    } catch (ReflectiveOperationException e) {
      throw unsupported(e);
    }
    call(allowed, "setValue", Object.class, true);
  }

  @Override
  public void close() {
    call(allowed, "setValue", Object.class, false);
  }

  private static Object call(Object target, String method, Class<?> type, Object argument) {
    try {
      return target.getClass().getMethod(method, type).invoke(target, argument);
    } catch (ReflectiveOperationException e) {
      throw unsupported(e);
    }
  }

  private static UnsupportedException unsupported(ReflectiveOperationException cause) {
    return new UnsupportedException("This JDBC driver cannot load data from a stream.", cause);
  }
}
