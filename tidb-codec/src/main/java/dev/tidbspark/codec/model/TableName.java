package dev.tidbspark.codec.model;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.tidbspark.codec.CodecException;
import java.io.IOException;

/** A table's id and name, which open its definition and can be had without parsing the rest. */
public record TableName(long id, String name) {
  private static final JsonFactory FACTORY = new JsonFactory();

  public static TableName parse(byte[] tableJson) {
    try (JsonParser parser = FACTORY.createParser(tableJson)) {
      Long id = null;
      String name = null;
      parser.nextToken();
      while (parser.nextToken() == JsonToken.FIELD_NAME) {
        String field = parser.currentName();
        parser.nextToken();
        if (field.equals("id")) {
          id = parser.getLongValue();
        } else if (field.equals("name")) {
          while (parser.nextToken() == JsonToken.FIELD_NAME) {
            boolean asTyped = parser.currentName().equals("O");
            parser.nextToken();
            name = asTyped ? parser.getText() : name;
            parser.skipChildren();
          }
        } else {
          parser.skipChildren();
        }
        if (id != null && name != null) {
          return new TableName(id, name);
        }
      }
      throw new CodecException("TiDB's record of a table has no id or no name");
    } catch (IOException e) {
      throw new CodecException("TiDB's record of a table is not valid JSON", e);
    }
  }
}
