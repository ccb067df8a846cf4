package dev.tidbspark.it.harness;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.logging.log4j.Level;
import org.apache.logging.log4j.core.LogEvent;
import org.apache.logging.log4j.core.LoggerContext;
import org.apache.logging.log4j.core.appender.AbstractAppender;
import org.apache.logging.log4j.core.config.LoggerConfig;
import org.apache.logging.log4j.core.config.Property;

/** The lines that the connector logs in this JVM, at INFO and above, while this is open. */
public final class ConnectorLog implements AutoCloseable {
  private final List<String> lines = new CopyOnWriteArrayList<>();
  private final LoggerContext context = LoggerContext.getContext(false);
  private final LoggerConfig logger = context.getConfiguration().getLoggerConfig("dev.tidbspark");
  private final Level usualLevel = logger.getLevel();
  private final AbstractAppender appender =
      new AbstractAppender("connector-log", null, null, false, Property.EMPTY_ARRAY) {
        @Override
        public void append(LogEvent event) {
          lines.add(event.getMessage().getFormattedMessage());
        }
      };

  public ConnectorLog() {
    appender.start();
    logger.addAppender(appender, Level.INFO, null);
    logger.setLevel(Level.INFO);
    context.updateLoggers();
  }

  public List<String> lines() {
    return List.copyOf(lines);
  }

  @Override
  public void close() {
    logger.removeAppender(appender.getName());
    logger.setLevel(usualLevel);
    context.updateLoggers();
  }
}
