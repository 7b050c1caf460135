# Usage: perl marpa.pl NUMBERED. Builds one tree for each sentence, and prints a report whose
# answer is the number of leaves in each. src/drivers/numbered.rs describes the file.
use strict;
use warnings;
use Marpa::R2;
use Time::HiRes qw(time);

my $started = time;
open my $file, '<', $ARGV[0] or die "cannot open $ARGV[0]: $!\n";
my ( $symbols, $start, $rules ) = split ' ', <$file>;
my $grammar = Marpa::R2::Thin::G->new( { if => 1 } );
$grammar->force_valued();
$grammar->symbol_new() for 1 .. $symbols;
$grammar->start_symbol_set($start);
for ( 1 .. $rules ) {
    my ( $lhs, @rhs ) = split ' ', <$file>;
    $grammar->rule_new( $lhs, \@rhs );
}
$grammar->precompute();

# From here on, failure means a rejected sentence.
$grammar->throw_set(0);
my $loaded = time;
my @answer = map { leaves( split ' ' ) } <$file>;
printf qq({"load": %.9f, "parse": %.9f, "answer": [%s]}\n),
    $loaded - $started, time - $loaded, join ', ', @answer;

sub leaves {
    my @words = @_ or return 0;
    my $recognizer = Marpa::R2::Thin::R->new($grammar);
    $recognizer->ruby_slippers_set(1);
    $recognizer->start_input();
    for my $word (@words) {
        return 0 if $recognizer->alternative( $word, 1, 1 ) != 0;
        $recognizer->earleme_complete();
    }
    my $bocage = Marpa::R2::Thin::B->new( $recognizer, $recognizer->latest_earley_set() )
        or return 0;
    my $tree = Marpa::R2::Thin::T->new( Marpa::R2::Thin::O->new($bocage) );
    $tree->next();
    my $valuator = Marpa::R2::Thin::V->new($tree);
    my $leaves   = 0;
    while ( my ($step) = $valuator->step() ) {
        $leaves++ if $step eq 'MARPA_STEP_TOKEN';
    }
    return $leaves;
}
