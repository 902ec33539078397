// Ranks the lines of args[0] for each line of args[1] with the rules in args[2], as typed words plus their expansion.
// For each query it prints the best ten where every word must match, where any may, and for the fuzzy retry.
import java.nio.file.*;
import java.util.*;
import org.apache.lucene.analysis.*;
import org.apache.lucene.analysis.en.*;
import org.apache.lucene.analysis.standard.StandardTokenizer;
import org.apache.lucene.analysis.synonym.*;
import org.apache.lucene.analysis.tokenattributes.CharTermAttribute;
import org.apache.lucene.document.*;
import org.apache.lucene.index.*;
import org.apache.lucene.search.*;
import org.apache.lucene.search.BooleanClause.Occur;
import org.apache.lucene.store.ByteBuffersDirectory;
import org.apache.lucene.util.QueryBuilder;

public class Rank {
  static Analyzer analyzer(SynonymMap synonyms, boolean stems) {
    return new Analyzer() {
      protected TokenStreamComponents createComponents(String field) {
        var source = new StandardTokenizer();
        TokenStream words = new LowerCaseFilter(source);
        if (synonyms != null) words = new SynonymGraphFilter(words, synonyms, true);
        return new TokenStreamComponents(source, stems ? new PorterStemFilter(new EnglishPossessiveFilter(words)) : words);
      }
    };
  }

  public static void main(String[] args) throws Exception {
    var directory = new ByteBuffersDirectory();
    try (var writer = new IndexWriter(directory, new IndexWriterConfig(analyzer(null, true)))) {
      for (String line : Files.readAllLines(Path.of(args[0]))) writer.addDocument(List.of(new TextField("text", line, Field.Store.NO)));
    }
    var searcher = new IndexSearcher(DirectoryReader.open(directory));
    var parser = new SolrSynonymParser(true, true, analyzer(null, false));
    parser.parse(Files.newBufferedReader(Path.of(args[2])));
    var typed = new QueryBuilder(analyzer(null, true));
    var expanded = new QueryBuilder(analyzer(parser.build(), true));
    expanded.setAutoGenerateMultiTermSynonymsPhraseQuery(true);
    for (String text : Files.readAllLines(Path.of(args[1]))) {
      var queries = new ArrayList<Query>();
      for (var occur : List.of(Occur.MUST, Occur.SHOULD))
        queries.add(new BooleanQuery.Builder().add(typed.createBooleanQuery("text", text, occur), Occur.SHOULD)
            .add(expanded.createBooleanQuery("text", text, occur), Occur.SHOULD).build());
      var fuzzy = new BooleanQuery.Builder();
      try (var words = analyzer(null, true).tokenStream("text", text)) {
        var word = words.addAttribute(CharTermAttribute.class);
        for (words.reset(); words.incrementToken(); )
          fuzzy.add(new FuzzyQuery(new Term("text", word.toString()), word.length() < 3 ? 0 : word.length() < 6 ? 1 : 2, 1), Occur.MUST);
      }
      queries.add(fuzzy.build());
      var rankings = new ArrayList<List<Integer>>();
      for (var query : queries) rankings.add(Arrays.stream(searcher.search(query, 10).scoreDocs).map(hit -> hit.doc).toList());
      System.out.println(rankings);
    }
  }
}
