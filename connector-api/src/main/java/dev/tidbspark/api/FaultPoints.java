package dev.tidbspark.api;

import dev.tidbspark.errors.BadSettingException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Named places where a test may pause, fail or kill the connector. They do nothing unless a handler
 * is installed, and no Spark setting or option can install one.
 */
public final class FaultPoints {
  /** Names a {@code Consumer<String>} class, for processes that a test cannot call into. */
  public static final String HANDLER_PROPERTY = "tidbspark.faultHandler";

  private static volatile @Nullable Consumer<String> handler = handlerFromProperty();

  private FaultPoints() {}

  public static void hit(String name) {
    Consumer<String> current = handler;
    if (current != null) {
      current.accept(name);
    }
  }

  /** Replaces this JVM's handler; null removes it. */
  public static void install(@Nullable Consumer<String> newHandler) {
    handler = newHandler;
  }

  @SuppressWarnings("unchecked")
  private static @Nullable Consumer<String> handlerFromProperty() {
    String className = System.getProperty(HANDLER_PROPERTY);
    if (className == null || className.isBlank()) {
      return null;
    }
    try {
      return Class.forName(className).asSubclass(Consumer.class).getConstructor().newInstance();
    } catch (ReflectiveOperationException e) {
      throw new BadSettingException(
          "Cannot create the " + HANDLER_PROPERTY + " " + className + ".", e);
    }
  }
}
