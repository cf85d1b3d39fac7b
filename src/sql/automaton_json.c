/*
 * automaton_json.c
 *	  Reading and writing automata.
 *
 * States are named by any whole numbers, so reading numbers them anew, behind
 * one initial state of its own.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/numeric.h"

#include "query/parse_move.h"
#include "sql/automaton_json.h"

#define NO_INDEX (-1)

/* Where in the JSON a value is. */
typedef struct Place
{
	const char *array;
	int index;
	const char *key; /* or NULL */
} Place;

typedef struct JsonReader
{
	Construction *construction;
	Place place;
	Interner states;
	Interner texts;
	VECTOR(const Pattern *) moves; /* by text */
	AutomatonBuilder right;
	AutomatonBuilder left;
} JsonReader;

JsonbValue *
jsonb_member(JsonbContainer *object, const char *key)
{
	JsonbValue *value =
		getKeyJsonValueFromContainer(object, key, (int) strlen(key), NULL);

	return value && value->type != jbvNull ? value : NULL;
}

static char *
place_name(const Place *place)
{
	if (place->index == NO_INDEX)
		return psprintf("\"%s\"", place->array);
	if (place->key == NULL)
		return psprintf("element %d of \"%s\"", place->index, place->array);
	return psprintf("\"%s\" in element %d of \"%s\"", place->key, place->index,
					place->array);
}

__attribute__((noreturn)) static void
refuse(const JsonReader *reader, const char *complaint)
{
	ereport(
		ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		errmsg("invalid automaton: %s %s", place_name(&reader->place),
			   complaint),
		errhint(
			"Write it as rrdpq_automaton() does: {\"initial\": [0], \"final\": [1], "
			"\"transitions\": [{\"from\": 0, \"on\": \"a\", \"to\": 1}]}."));
}

static void
report_place(void *arg)
{
	errcontext("%s of the automaton", place_name(arg));
}

static JsonbContainer *
read_array(JsonReader *reader, JsonbContainer *root, const char *key)
{
	JsonbValue *value =
		JsonContainerIsObject(root) ? jsonb_member(root, key) : NULL;

	reader->place = (Place){key, NO_INDEX};
	if (value == NULL)
		refuse(reader, "is missing");
	if (value->type != jbvBinary ||
		!JsonContainerIsArray(value->val.binary.data))
		refuse(reader, "must be an array");
	return value->val.binary.data;
}

static JsonbValue *
read_element(JsonReader *reader, JsonbContainer *array, uint32 index)
{
	CHECK_FOR_INTERRUPTS();
	reader->place.index = (int) index;
	reader->place.key = NULL;
	return getIthJsonbValueFromContainer(array, index);
}

static JsonbValue *
read_member(JsonReader *reader, JsonbContainer *transition, const char *key)
{
	JsonbValue *value = jsonb_member(transition, key);

	reader->place.key = key;
	if (value == NULL)
		refuse(reader, "is missing");
	return value;
}

static int
read_state(JsonReader *reader, JsonbValue *value)
{
	char *name = value->type == jbvNumeric
					 ? numeric_normalize(value->val.numeric)
					 : NULL;
	uint32 number;

	if (name == NULL || name[strspn(name, "0123456789")] != '\0')
		refuse(reader, "must be a whole number that is not negative");
	number = interner_add(&reader->states, name, strlen(name));
	if (number >= MAX_STATES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("automaton has more than %d states", MAX_STATES));
	pfree(name);
	pfree(value);
	return INITIAL_STATE + 1 + (int) number;
}

static const Pattern *
read_move(JsonReader *reader, const JsonbValue *value)
{
	uint32 number;

	if (value->type != jbvString)
		refuse(reader, "must be a string");
	number = interner_add(&reader->texts, value->val.string.val,
						  value->val.string.len);
	if (number == reader->moves.count)
	{
		ErrorContextCallback context = {error_context_stack, report_place,
										&reader->place};
		const Pattern *move;

		error_context_stack = &context;
		move = parse_move(interner_get(&reader->texts, number));
		error_context_stack = context.previous;
		if (move == NULL)
			refuse(reader, "must be one edge form, a test, a store or ()");

		vector_push(reader->construction->budget, reader->moves, move);
	}
	return reader->moves.items[number];
}

static bool
is_string(const JsonbValue *value, const char *text)
{
	return value->type == jbvString &&
		   value->val.string.len == (int) strlen(text) &&
		   memcmp(value->val.string.val, text, strlen(text)) == 0;
}

/* A misspelled "move" would silently change the meaning. */
static void
check_keys(JsonReader *reader, JsonbContainer *transition)
{
	JsonbIterator *iterator = JsonbIteratorInit(transition);
	JsonbIteratorToken token;
	JsonbValue key;

	while ((token = JsonbIteratorNext(&iterator, &key, true)) != WJB_DONE)
	{
		if (token != WJB_KEY || is_string(&key, "from") ||
			is_string(&key, "on") || is_string(&key, "to") ||
			is_string(&key, "move"))
			continue;
		reader->place.key = pnstrdup(key.val.string.val, key.val.string.len);
		refuse(reader, "is none of \"from\", \"on\", \"to\" and \"move\"");
	}
}

static void
read_transition(JsonReader *reader, const JsonbValue *value)
{
	JsonbContainer *transition;
	const JsonbValue *text;
	const JsonbValue *direction;
	const Pattern *move;
	int from;
	int to;

	if (value->type != jbvBinary ||
		!JsonContainerIsObject(value->val.binary.data))
		refuse(reader, "must be an object");
	transition = value->val.binary.data;
	from = read_state(reader, read_member(reader, transition, "from"));
	to = read_state(reader, read_member(reader, transition, "to"));
	text = read_member(reader, transition, "on");
	move = read_move(reader, text);
	check_keys(reader, transition);

	reader->place.key = "move";
	direction = jsonb_member(transition, "move");
	if (direction && !is_string(direction, "left") &&
		!is_string(direction, "right"))
		refuse(reader, "must be \"left\" or \"right\"");
	if (direction && move->kind != PATTERN_EDGE)
		refuse(reader, "is allowed only where \"on\" is an edge form");
	automaton_builder_add_move(direction && is_string(direction, "left")
								   ? &reader->left
								   : &reader->right,
							   from, move, to);
	if (!construction_spend(reader->construction, 16 + text->val.string.len))
		construction_give_up(reader->construction);
}

static void
check_registers(JsonReader *reader)
{
	const Interner *registers = &reader->construction->vocabulary.registers;
	bool *stored = palloc0(interner_count(registers));

	if (interner_count(registers) > 0 && reader->left.links.count > 0)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("a two-way automaton cannot have registers"),
				errdetail("Some \"on\" has @%s, and some \"move\" is \"left\".",
						  (const char *) interner_get(registers, 0)),
				errhint("Compare with terms such as pred_a instead."));
	for (uint32 i = 0; i < reader->right.links.count; i++)
	{
		const Transition *transition = &reader->right.links.items[i].transition;

		if (transition->kind == TRANSITION_STORE)
			stored[transition->on] = true;
	}
	for (uint32 r = 0; r < interner_count(registers); r++)
	{
		const char *name = interner_get(registers, r);

		if (!stored[r])
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("invalid automaton: register \"%s\" is never stored",
						   name),
					errhint("Add a transition with \"on\": \"@%s\".", name));
	}
}

const Automaton *
automaton_from_json(Construction *construction, Jsonb *json,
					const Automaton **left)
{
	JsonReader reader = {construction, .right = {construction},
						 .left = {construction}};
	JsonbContainer *array;
	int nstates;

	interner_init(&reader.states, construction->budget);
	interner_init(&reader.texts, construction->budget);
	array = read_array(&reader, &json->root, "initial");
	for (uint32 i = 0; i < JsonContainerSize(array); i++)
		automaton_builder_add(
			&reader.right, INITIAL_STATE, TRANSITION_EMPTY, 0,
			read_state(&reader, read_element(&reader, array, i)));
	array = read_array(&reader, &json->root, "final");
	for (uint32 i = 0; i < JsonContainerSize(array); i++)
		automaton_builder_add_final(
			&reader.right,
			read_state(&reader, read_element(&reader, array, i)));
	array = read_array(&reader, &json->root, "transitions");
	for (uint32 i = 0; i < JsonContainerSize(array); i++)
		read_transition(&reader, read_element(&reader, array, i));
	check_registers(&reader);

	construction_finish_alphabet(construction);
	nstates = 1 + (int) interner_count(&reader.states);
	*left = reader.left.links.count > 0
				? automaton_builder_finish(&reader.left, nstates)
				: NULL;
	return automaton_builder_finish(&reader.right, nstates);
}

static void
push_string(JsonbParseState **json, JsonbIteratorToken token, char *text)
{
	JsonbValue value = {jbvString, {.string = {(int) strlen(text), text}}};

	pushJsonbValue(json, token, &value);
}

static void
push_state(JsonbParseState **json, JsonbIteratorToken token, int state)
{
	JsonbValue value = {jbvNumeric, {.numeric = int64_to_numeric(state)}};

	CHECK_FOR_INTERRUPTS();
	pushJsonbValue(json, token, &value);
}

static void
begin_array(JsonbParseState **json, char *key)
{
	push_string(json, WJB_KEY, key);
	pushJsonbValue(json, WJB_BEGIN_ARRAY, NULL);
}

static void
push_transition(JsonbParseState **json, int from, char *on, int to)
{
	pushJsonbValue(json, WJB_BEGIN_OBJECT, NULL);
	push_string(json, WJB_KEY, "from");
	push_state(json, WJB_VALUE, from);
	push_string(json, WJB_KEY, "on");
	push_string(json, WJB_VALUE, on);
	push_string(json, WJB_KEY, "to");
	push_state(json, WJB_VALUE, to);
	pushJsonbValue(json, WJB_END_OBJECT, NULL);
}

/* Not by way of text, since jsonb_in() cannot be cancelled. */
JsonbValue *
automaton_to_json(Construction *construction, const Automaton *automaton)
{
	JsonbParseState *json = NULL;

	pushJsonbValue(&json, WJB_BEGIN_OBJECT, NULL);
	begin_array(&json, "initial");
	push_state(&json, WJB_ELEM, INITIAL_STATE);
	pushJsonbValue(&json, WJB_END_ARRAY, NULL);

	begin_array(&json, "final");
	for (int s = 0; s < automaton->nstates; s++)
	{
		if (automaton->states[s].final)
			push_state(&json, WJB_ELEM, s);
	}
	pushJsonbValue(&json, WJB_END_ARRAY, NULL);

	begin_array(&json, "transitions");
	for (int s = 0; s < automaton->nstates; s++)
	{
		const State *state = &automaton->states[s];

		for (const Transition *t = state->edges;
			 t < state->stays + state->nstays; t++)
		{
			ListCell *cell;

			foreach(cell, construction_print(construction, t))
			{
				/* The steps also pay for making jsonb of it. */
				if (!construction_spend(construction,
										24 + (int64) strlen(lfirst(cell)) / 4))
					construction_give_up(construction);
				push_transition(&json, s, lfirst(cell), t->target);
			}
		}
	}
	pushJsonbValue(&json, WJB_END_ARRAY, NULL);
	return pushJsonbValue(&json, WJB_END_OBJECT, NULL);
}
