// Prints each pair of names that Lucene's own parser reads from a Solr file as synonyms, with a tab between them.
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.lucene.analysis.core.KeywordAnalyzer;
import org.apache.lucene.analysis.synonym.SolrSynonymParser;
import org.apache.lucene.util.CharsRef;

public class SolrSets {
  public static void main(String[] args) throws Exception {
    var out = new java.io.PrintStream(System.out, true, "UTF-8");
    new SolrSynonymParser(true, true, new KeywordAnalyzer()) {
      @Override
      public void add(CharsRef input, CharsRef output, boolean includeOriginal) {
        out.println(input + "\t" + output);
      }
    }.parse(Files.newBufferedReader(Path.of(args[0])));
  }
}
