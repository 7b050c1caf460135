import java.lang.management.ManagementFactory;
import java.lang.reflect.Method;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.zip.CRC32;
import org.antlr.v4.runtime.*;
import org.antlr.v4.runtime.tree.*;

/**
 * Usage: RunAntlr NAME START INPUT. Builds a tree with NAMELexer and NAMEParser, several times.
 * Reports as `load` the time from the start of the virtual machine to the first tree.
 */
public class RunAntlr {
    /** A warm measurement is the best of at least this many passes, and takes at least this long. */
    static final int PASSES = 3;
    static final double SECONDS = 2;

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
        ParseTree tree = null;
        double best = Double.MAX_VALUE;
        double spent = 0;
        long firstTree = 0;
        for (int pass = 0; pass < PASSES || spent < SECONDS; pass++) {
            long started = System.nanoTime();
            tree = parse(args[0], args[1], text);
            double seconds = (System.nanoTime() - started) / 1e9;
            if (pass == 0) firstTree = System.currentTimeMillis();
            best = Math.min(best, seconds);
            spent += pass == 0 ? 0 : seconds;
        }
        Digest digest = new Digest();
        new IterativeParseTreeWalker().walk(digest, tree);
        double load = (firstTree - ManagementFactory.getRuntimeMXBean().getStartTime()) / 1e3;
        long answer = digest.checksum.getValue();
        System.out.println("{\"load\": " + load + ", \"parse\": " + best + ", \"answer\": [" + answer + "]}");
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
