package dev.tidbspark.kv.client;

import dev.tidbspark.kv.KvConfigException;
import java.util.List;
import java.util.Map;

/** A server's host and port. An IPv6 host is kept without its brackets. */
record Address(String host, int port) {

  /** Takes {@code host:port}, bare or as a URL. */
  static Address parse(String text) {
    int scheme = text.indexOf("://");
    String bare = scheme < 0 ? text : text.substring(scheme + 3);
    if (bare.endsWith("/")) {
      bare = bare.substring(0, bare.length() - 1);
    }
    if (!hasPort(bare)) {
      throw new KvConfigException("The address '" + text + "' is not of the form host:port", null);
    }
    int colon = bare.lastIndexOf(':');
    int port = Integer.parseInt(bare.substring(colon + 1));
    if (port > 0xFFFF) {
      throw new KvConfigException("The address '" + text + "' has a port above 65535", null);
    }
    return new Address(unbracketed(bare.substring(0, colon)), port);
  }

  /** A rule for the host and port wins over one for the host alone. */
  Address mapped(Map<String, String> hostMapping) {
    if (hostMapping.isEmpty()) {
      return this;
    }
    for (String name : List.of(toString(), host, "[" + host + "]")) {
      for (Map.Entry<String, String> rule : hostMapping.entrySet()) {
        if (rule.getKey().equalsIgnoreCase(name)) {
          String target = rule.getValue();
          return hasPort(target) ? parse(target) : new Address(unbracketed(target), port);
        }
      }
    }
    return this;
  }

  private static boolean hasPort(String text) {
    int colon = text.lastIndexOf(':');
    int digits = text.length() - colon - 1;
    if (colon <= 0 || digits < 1 || digits > 5) {
      return false;
    }
    for (int i = colon + 1; i < text.length(); i++) {
      if (text.charAt(i) < '0' || text.charAt(i) > '9') {
        return false;
      }
    }
    return text.indexOf(':') == colon || text.charAt(colon - 1) == ']';
  }

  private static String unbracketed(String host) {
    return host.startsWith("[") && host.endsWith("]") ? host.substring(1, host.length() - 1) : host;
  }

  @Override
  public String toString() {
    return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
  }
}
