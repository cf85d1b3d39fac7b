-- Every form of the language, and its canonical spelling.
\set ECHO none
\i sql/helpers.sql
\set ECHO all

-- The one spelling that all the arguments have, which must read back as itself.
CREATE FUNCTION canonical(VARIADIC spellings text[]) RETURNS text LANGUAGE sql AS $$
    SELECT string_agg(DISTINCT form, '   DIFFERS FROM   ')
    FROM unnest(spellings) s, unnest(ARRAY[s::rrdpq::text, s::rrdpq::text::rrdpq::text]) form
$$;

-- Labels
SELECT canonical('knows', '"knows"', '<knows>', '((knows))');
SELECT canonical('ab a b wdt:P31 pre-depends 42 _x größe 知道');
SELECT canonical('"has part"', '<has part>');
SELECT canonical('<http://x/y#z>', '"http://x/y#z"');
SELECT canonical('"say ""hi""" <a>>b> "" "_" "ε" εx "a--b" "-a" "a-" "a→b"');
SELECT canonical('Knows cur not true');

-- Edges
SELECT canonical('^a', 'a^-', 'a⁻', '^(a)', '^^^a');
SELECT canonical('a', '^^a', '^a⁻');
SELECT canonical('_ ^_', '_ _^-');
SELECT canonical('!a', '!(a)', '!(a|a)');
SELECT canonical('!^a', '^!a', '!a⁻');
SELECT canonical('!(a|^b|c)', '!(c|a|b^-)');

-- Sequence, choice and repetition
SELECT canonical('a b c', 'a/b/c', 'a.b.c', 'a·b·c', '(a b) c', 'a (b c)');
SELECT canonical('a b | c', '(a b)|c', 'a b ∪ c');
SELECT canonical('a (b | c)', 'a(b|c)');
SELECT canonical('a* b+ c?', 'a{0,} b{1,} c{0,1}');
SELECT canonical('a{2} b{2,} c{2,3}', 'a{2,2} b{ 2 , } c{02,3}');
SELECT canonical('(a b)* (a | b)+ ^a*');
SELECT canonical('()', 'ε', '( )');

-- Inversion mirrors the tests
SELECT canonical('^(a b)', '(a b)^-', '^b ^a');
SELECT canonical('^(a [cur ~ pred] b [first < suc_c])');

-- Terms
SELECT canonical('[suc ~ pred]', '[suc(cur) ~ pred(cur)]', '[SUC ∼ Pred]', '[suc.value ~ pred^1]');
SELECT canonical('[suc^2 !~ pred^3_a]', '[suc(suc) ≁ pred_a(pred_a(pred_a))]');
SELECT canonical('[suc_{a,^b} ~ pred_{a^-}]', '[suc_{b⁻, a} ~ pred_^a]');
SELECT canonical('[pred_"has part" ~ suc_a(pred_b(last))]');
SELECT canonical('[suc(first) ~ pred_{!a}]');

-- Operands: column names fold as in SQL
SELECT canonical('[cur.country = first."Country"]', '[CUR.Country = FIRST."Country"]');
SELECT canonical('[edge.ts > pred.edge.ts]', '[cur.edge.ts > pred(cur).EDGE.ts]');
SELECT canonical('[cur.edge = edge.edge and cur."a ""b" = 1]');
SELECT canonical('@x a [@x ~ cur and @x.n < 1]', '↓x a [@x.value ~ cur and @x.N < 1]');
SELECT canonical($$[cur in (12, -0.5, 1e3, 'it''s', true, FALSE)]$$);
SELECT canonical($$[cur > date '2024-01-05']$$, $$[cur > DATE '2024-1-5']$$);
SELECT canonical($$[cur < timestamp '2024-01-31 08:00']$$, $$[cur < timestamp '2024-01-31T8:00:00.0']$$);

-- Tests
SELECT canonical('[cur <> 1]', '[cur != 1]', '[cur ≠ 1]');
SELECT canonical('[cur <= 1 or cur >= 2]', '[cur≤1|cur≥2]');
SELECT canonical('[cur is null or pred is not null or defined(suc)]');
SELECT canonical('[not cur ~ 1 and cur ~ 2 or cur ~ 3]', '[¬cur~1 ∧ cur~2 ∨ cur~3]',
                 '[((NOT (cur ~ 1)) & cur ~ 2) | cur ~ 3]');
SELECT canonical('[not (cur ~ 1 and (cur ~ 2 or cur ~ 3))]');
SELECT canonical('[true] a [false]');

-- White space, comments and a byte-order mark
SELECT canonical('a b', E'\ta\r\nb\r\n', U&'\FEFFa\00A0b', U&'a\202Fb\200B',
                 E'-- first\na -- "second\rb -- third', E'a--b\nb');
SELECT canonical($$"a -- b" [cur = '-- c']$$);

-- Conjunctive queries
SELECT canonical('Ans(x, y) <- (x, a+, z), (z, b [cur ~ pred], y)',
                 'q(x,y) :- (x,a+,z) and (z,b[cur~pred],y)',
                 'Ans(x, y) ← (x, a+, z) ∧ (z, b [cur ∼ pred], y)');
SELECT canonical('Ans() <- (x, a | b, x)');
SELECT canonical('Ans(x, x, X) <- (x, (), X)');
SELECT canonical('Ans(x)');

DROP SCHEMA scratch CASCADE;
