package dev.tidbspark.catalog.extension;

import dev.tidbspark.catalog.ExtendedSessions;
import dev.tidbspark.catalog.TiDBCatalog;
import dev.tidbspark.catalog.TiDBTable;
import dev.tidbspark.errors.UnsupportedException;
import dev.tidbspark.read.PushdownRule;
import java.util.Objects;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.SparkSessionExtensions;
import org.apache.spark.sql.SparkSessionExtensionsProvider;
import org.apache.spark.sql.catalyst.FunctionIdentifier;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.ExpressionInfo;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.types.DataTypes;
import scala.Function1;
import scala.Tuple3;
import scala.runtime.BoxedUnit;

/**
 * Registers {@code tidb_catalog} and {@code ti_version()}, finds TiDB's tables without the
 * catalog's name, lets a write omit columns and a read ask for changes, and has joins look their
 * rows up. It leaves the parser and other catalogs alone.
 */
public class TiDBExtensions implements SparkSessionExtensionsProvider {

  private static final String VERSION_FUNCTION = "ti_version";

  @Override
  public BoxedUnit apply(SparkSessionExtensions extensions) {
    extensions.injectResolutionRule(
        session -> {
          adopt(session);
          return Catalyst.rule(new BareNames(session)::qualify);
        });
    ChangeReads.inject(extensions);
    extensions.injectResolutionRule(session -> Catalyst.rule(DroppedClauses::refuse));
    extensions.injectResolutionRule(session -> Catalyst.rule(OmittedColumns::setAside));
    extensions.injectResolutionRule(session -> Catalyst.rule(JsonInputs::convert));
    extensions.injectPostHocResolutionRule(session -> Catalyst.rule(OmittedColumns::restore));
    extensions.injectPreCBORule(session -> new PushdownRule(TiDBTable.class::isInstance));
    extensions.injectPlannerStrategy(session -> new LookupStrategy());
    extensions.injectQueryStagePrepRule(session -> new MeasuringRule());
    injectVersion(extensions);
    return BoxedUnit.UNIT;
  }

  /** Spark builds a session's analyzer, and so calls this, before it resolves any name. */
  private static void adopt(SparkSession session) {
    ExtendedSessions.add(session);
    String key = "spark.sql.catalog." + ExtendedSessions.CATALOG;
    if (session.conf().getOption(key).isEmpty()) {
      session.conf().set(key, TiDBCatalog.class.getName());
    }
    CatalogLoading.ensureLoadable(session, ExtendedSessions.CATALOG);
  }

  // Raw, because the builder's real parameter type differs between Scala versions.
  @SuppressWarnings({"unchecked", "rawtypes"})
  private static void injectVersion(SparkSessionExtensions extensions) {
    Function1<Object, Expression> builder =
        arguments -> {
          if (!Catalyst.toList(arguments, Object.class).isEmpty()) {
            throw new UnsupportedException(VERSION_FUNCTION + "() takes no arguments.");
          }
          String version = TiDBExtensions.class.getPackage().getImplementationVersion();
          return Literal.create(
              "tidb-spark " + Objects.requireNonNullElse(version, "(unpackaged)"),
              DataTypes.StringType);
        };
    extensions.injectFunction(
        new Tuple3(
            new FunctionIdentifier(VERSION_FUNCTION),
            new ExpressionInfo(TiDBExtensions.class.getName(), VERSION_FUNCTION),
            builder));
  }
}
