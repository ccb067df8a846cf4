package dev.tidbspark.embedded.sql;

import static java.util.stream.Collectors.joining;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Users, roles and their grants. Hosts are read and ignored: every client is on loopback. */
final class Accounts {
  /** Matches whichever privilege is held. */
  static final String ANY = "any";

  /** A privilege on a database pattern and a table; {@code *} stands for all. */
  private record Grant(String privilege, String database, String table) {
    boolean allows(String wanted, TableName name) {
      return (wanted.equals(ANY) || privilege.equals("all") || privilege.equals(wanted))
          && (table.equals("*")
              ? database.equals("*") || like(database, name.database())
              : database.equalsIgnoreCase(name.database())
                  && (table.equalsIgnoreCase(name.table())
                      || (wanted.equals(ANY) && name.table().isEmpty())));
    }
  }

  private record Account(@Nullable String password, Set<Grant> grants, Set<String> roles) {
    Account(@Nullable String password) {
      this(password, new HashSet<>(), new HashSet<>());
    }
  }

  private final Map<String, Account> accounts = new HashMap<>();

  private final Set<String> needCertificate = new HashSet<>();

  Accounts() {
    accounts.put("root", new Account(""));
    account("root").grants.add(new Grant("all", "*", "*"));
  }

  /** Null for whoever cannot log in: a role, an unknown user, or one that lacks a certificate. */
  @Nullable String password(String user, boolean hasCertificate) {
    Account account = accounts.get(user);
    return account == null || (needCertificate.contains(user) && !hasCertificate)
        ? null
        : account.password;
  }

  /** An empty table name asks about the database. */
  boolean allows(String user, boolean withRoles, String privilege, TableName name) {
    Account account = accounts.get(user);
    return account != null
        && (account.grants.stream().anyMatch(grant -> grant.allows(privilege, name))
            || (withRoles
                && account.roles.stream().anyMatch(r -> allows(r, true, privilege, name))));
  }

  static boolean isNext(Tokens in) {
    return in.at("grant")
        || in.at("revoke")
        || ((in.at("create") || in.at("drop")) && (in.peek(1).is("user") || in.peek(1).is("role")));
  }

  void run(Tokens in) {
    String verb = in.keyword();
    switch (verb) {
      case "create" -> {
        boolean role = in.keyword().equals("role");
        String name = name(in);
        String password = in.accept("identified", "by") ? in.string() : "";
        if (in.accept("require", "x509")) {
          needCertificate.add(name);
        } else {
          needCertificate.remove(name);
        }
        if (accounts.putIfAbsent(name, new Account(role ? null : password)) != null) {
          throw new StatementException(1396, "Operation CREATE USER failed for " + name);
        }
      }
      case "drop" -> {
        in.keyword();
        in.accept("if", "exists");
        in.commaSeparated(() -> name(in)).forEach(accounts::remove);
      }
      default -> change(in, verb.equals("grant"));
    }
  }

  private void change(Tokens in, boolean grant) {
    List<String> items = in.commaSeparated(() -> name(in));
    in.accept("privileges");
    if (!in.accept("on")) {
      in.expect(grant ? "to" : "from");
      change(account(name(in)).roles, items, grant);
      return;
    }
    String database = in.accept("*") ? "*" : in.keyword();
    in.expect(".");
    String table = in.accept("*") ? "*" : in.keyword();
    in.expect(grant ? "to" : "from");
    List<Grant> grants =
        items.stream().map(p -> new Grant(p.toLowerCase(Locale.ROOT), database, table)).toList();
    change(account(name(in)).grants, grants, grant);
  }

  private static <T> void change(Set<T> held, List<T> items, boolean grant) {
    items.forEach(grant ? held::add : held::remove);
  }

  private Account account(String name) {
    return Optional.ofNullable(accounts.get(name))
        .orElseThrow(() -> new StatementException(1410, "Unknown user or role " + name));
  }

  private static String name(Tokens in) {
    String name = in.nameOrString();
    if (in.accept("@")) {
      in.nameOrString();
    }
    return name;
  }

  /** SQL's LIKE, ignoring letter case. */
  static boolean like(String pattern, String text) {
    String regex =
        Pattern.compile("\\\\?.", Pattern.DOTALL)
            .matcher(pattern)
            .results()
            .map(
                part ->
                    switch (part.group()) {
                      case "%" -> ".*";
                      case "_" -> ".";
                      default -> Pattern.quote(part.group().replaceFirst("^\\\\(?=.)", ""));
                    })
            .collect(joining());
    return text.matches("(?isu)" + regex);
  }
}
