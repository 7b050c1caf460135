import java.lang.reflect.Method;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.zip.CRC32;
import org.antlr.v4.runtime.*;
import org.antlr.v4.runtime.tree.*;

/** Usage: RunAntlr NAME START INPUT [--warm]. Builds a tree with NAMELexer and NAMEParser. */
public class RunAntlr {
    /** A warm measurement is the best of at least this many passes, and takes at least this long. */
    static final int PASSES = 4;
    static final double SECONDS = 3;

    static Parser parser;

    static ParseTree parse(String name, String start, CharStream text) throws Exception {
        text.seek(0);
        Lexer lexer = (Lexer) Class.forName(name + "Lexer").getConstructor(CharStream.class).newInstance(text);
        parser = (Parser) Class.forName(name + "Parser").getConstructor(TokenStream.class)
            .newInstance(new CommonTokenStream(lexer));
        Method rule = parser.getClass().getMethod(start);
        return (ParseTree) rule.invoke(parser);
    }

    public static void main(String[] args) throws Exception {
        CharStream text = CharStreams.fromString(Files.readString(Path.of(args[2])));
        boolean warm = args.length > 3;
        ParseTree tree = null;
        double best = Double.MAX_VALUE;
        double spent = 0;
        for (int pass = 0; pass == 0 || warm && (pass < PASSES || spent < SECONDS); pass++) {
            long started = System.nanoTime();
            tree = parse(args[0], args[1], text);
            double seconds = (System.nanoTime() - started) / 1e9;
            best = Math.min(best, seconds);
            spent += pass == 0 ? 0 : seconds;
        }
        Digest digest = new Digest();
        new IterativeParseTreeWalker().walk(digest, tree);
        System.out.println("{\"parse\": " + best + ", \"answer\": [" + digest.checksum.getValue() + "]}");
    }

    /** A checksum of the rules' names and the tokens' texts, with a bracket after each rule. */
    static class Digest implements ParseTreeListener {
        final CRC32 checksum = new CRC32();

        void add(String text) {
            checksum.update(text.getBytes(StandardCharsets.UTF_8));
        }

        public void enterEveryRule(ParserRuleContext node) {
            add(parser.getRuleNames()[node.getRuleIndex()]);
        }

        public void exitEveryRule(ParserRuleContext node) {
            add(")");
        }

        public void visitTerminal(TerminalNode node) {
            if (node.getSymbol().getType() != Token.EOF) add(node.getText());
        }

        public void visitErrorNode(ErrorNode node) {
            add("error");
        }
    }
}
