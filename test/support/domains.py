"""Random PDDL text, with a chosen set of features."""

from itertools import product

STEPS = ["1", "1", "1", "2", "2", "3"]
DECIMAL_STEPS = ["0.5", "1.5", "0.1", "0.25"]
TYPES = {"thing": ["box", "ball"], "box": ["box"], "ball": ["ball"], "place": ["place"]}


def joined(operator, parts):
    return f"({' '.join([operator, *parts])})"


class Writer:
    """Holds the names of one task. A scope maps the variables in reach to their types."""

    def __init__(self, random, features):
        self.random, self.features = random, features
        self.objects, self.derived, self.costs = {}, {}, False
        numeric, typed = "numeric" in features, "typed" in features
        count = random.randint(1, 2) if typed else random.randint(1, 3) if numeric else random.randint(4, 6)
        self.predicates = {f"p{number}": () for number in range(count)}
        self.functions = dict.fromkeys("xyz"[: random.randint(1, 2 if typed else 3)], ()) if numeric else {}
        if "fuel" in features:
            self.predicates = {"seen": ("place",)} if typed else {f"p{number}": () for number in range(6)}
        self.static = {"s": ()} | ({"k": ()} if numeric else {})
        if typed:
            self.objects = {"home": "place", "away": "place", "b1": "box", "b2": random.choice(["box", "ball"])}
            if random.random() < 0.3 or "fuel" in features:
                self.objects["far"] = "place"
            self.predicates |= {"here": ("place",), "has": ("thing",)}
            if "tangled" in features:
                self.predicates["pair"] = ("place", "place")
            elif random.random() < 0.4 and "fuel" not in features:
                self.predicates["in"] = ("box", "place")
            self.static["link"] = ("place", "place")
            if numeric:
                self.static["weight"] = ("thing",)
                if random.random() < 0.5:
                    self.functions = {"x": (), "level": ("place",)}

    def has(self, feature, chance):
        return feature in self.features and self.random.random() < chance

    def pick(self, *options):
        return self.random.choice(options)

    def names(self, static_functions):
        return {n: kinds for n, kinds in self.static.items() if (n in ("k", "weight")) == static_functions}

    def instances(self, symbols):
        return [
            joined(name, row)
            for name, kinds in symbols.items()
            for row in product(*([o for o, own in self.objects.items() if own in TYPES[kind]] for kind in kinds))
        ]

    def use(self, symbols, scope):
        """One of the symbols with arguments from the scope, or else with the domain's constants."""
        name = self.pick(*symbols)
        arguments = []
        for kind in symbols[name]:
            fitting = [variable for variable, own in scope.items() if set(TYPES[own]) <= set(TYPES[kind])]
            fitting = [] if self.has("tangled", 0.2) else fitting
            arguments.append(self.pick(*fitting) if fitting else "home" if kind == "place" else "b1")
        return joined(name, arguments)

    def number(self, text):
        """Sizes at which floats cannot tell the last digit, or cannot tell the number from zero."""
        if "huge" in self.features:
            return str(int(text) * 10**16 + self.pick(0, 0, 0, 0, 1, -1))
        return f"{int(text) / 10**9:.9f}" if "tiny" in self.features else str(text)

    def step(self):
        return self.pick(*DECIMAL_STEPS) if self.has("decimals", 0.3) else self.number(self.pick(*STEPS))

    def level(self):
        whole = self.number(self.random.randint(-1, 18 if "wide" in self.features else 6))
        return whole + (self.pick(".5", ".25", ".1") if self.has("decimals", 0.25) else "")

    def expression(self, scope):
        first, second = self.use(self.functions, scope), self.use(self.functions | self.names(True), scope)
        if self.has("nonlinear", 0.25):
            return joined(self.pick("*", "*", "/"), [first, second])
        if self.random.random() < 0.7:
            return first
        return self.pick(
            f"(+ {first} {second})", f"(- {first} {second})", f"(+ (* 2 {first}) {second})", f"(- {first})"
        )

    def comparison(self, scope):
        operator = self.pick(">=", ">=", "<=", "<=", "=", *(("<", ">") if "decimals" in self.features else ()))
        right = self.use(self.functions | self.names(True), scope) if self.random.random() < 0.15 else self.level()
        sides = [self.expression(scope), right]
        return joined(operator, sides[::-1] if self.random.random() < 0.1 else sides)

    def literal(self, scope):
        if self.functions and self.random.random() < 0.45:
            return f"(not {self.comparison(scope)})" if self.has("or", 0.15) else self.comparison(scope)
        variables = [name for name, kind in scope.items() if kind == "place"]
        if len(variables) > 1 and self.random.random() < 0.2:
            atom = joined("=", self.random.sample(variables, 2))
        elif self.derived and self.random.random() < 0.3:
            atom = self.use(self.derived, scope)
        else:
            atom = self.use(self.names(False) if self.random.random() < 0.12 else self.predicates, scope)
        return f"(not {atom})" if self.random.random() < 0.3 else atom

    def formula(self, scope, depth=2):
        """Never a conjunction at the top, so that it is one goal."""
        if depth and self.has("quantifiers", 0.25):
            variable, kind = (
                self.pick("?a0", "?v") if "tangled" in self.features else f"?v{depth}",
                self.pick("place", "thing", "box"),
            )
            inner = {name: own for name, own in scope.items() if self.random.random() < 0.5} | {variable: kind}
            return f"({self.pick('forall', 'exists')} ({variable} - {kind}) {self.formula(inner, depth - 1)})"
        if depth and self.has("or", 0.3):
            first, second, third = (self.formula(scope, depth - 1) for _ in range(3))
            shapes = ["(or {} {})", "(or {} {})", "(imply {} {})", "(not (and {} {}))", "(or {} (and {} {}))"]
            return self.pick(*shapes).format(first, second, third)
        return self.literal(scope)

    def constraint(self, scope):
        first, second = self.formula(scope, 1), self.formula(scope, 1)
        if not self.has("trajectory", 0.8):
            return f"(always {self.formula(scope)})"
        operator = self.pick("sometime", "at-most-once", "sometime-before", "sometime-after", "at end")
        if self.has("quantifiers", 0.3):
            first = self.formula({"?c": "place"}, 1)
            return f"(forall (?c - place) {joined(operator, [first, second][: 1 + ('sometime-' in operator)])})"
        return joined(operator, [first, second][: 1 + ("sometime-" in operator)])

    def numeric_change(self, scope):
        """An effect, and a condition that keeps it from running away."""
        fluent, amount = self.use(self.functions, scope), self.step()
        operator, high = self.pick("increase", "decrease"), self.random.randint(2, 6)
        high = self.number(3 * high if "wide" in self.features else high)
        if self.has("amounts", 0.45):
            operator = self.pick("assign", "assign", "increase", "decrease", "scale-up", "scale-down")
            amount = (
                self.pick("2", "2", "-1") if "scale" in operator else self.pick(self.level(), self.expression(scope))
            )
            if operator == "assign":
                return f"(assign {fluent} {amount})", f"(and (<= {amount} 6) (>= {amount} -3))"
            return f"({operator} {fluent} {amount})", f"(and (<= {fluent} {high}) (>= {fluent} 1))"
        if self.random.random() < 0.15:
            amount = self.use(self.names(True), scope)
        strict = "" if self.has("decimals", 0.3) else "="
        guard = (
            f"(<{strict} {fluent} {high})"
            if operator == "increase"
            else f"(>{strict} {fluent} {self.pick(amount, self.number(1))})"
        )
        return f"({operator} {fluent} {amount})", guard

    def effect(self, scope, conditions, depth=2):
        """One effect. What it needs is added to `conditions`."""
        if depth == 2 and self.has("quantifiers", 0.15):
            kind = self.pick("place", "thing")
            inner, own = {"?e": kind}, []
            effect = self.effect(inner, own, 0)
            own += [self.formula(scope | inner, 1)] * self.has("when", 0.6)
            effect = f"(when {joined('and', own)} {effect})" if own else effect
            return f"(forall (?e - {kind}) {effect})"
        if depth and self.has("when", 0.3):
            own = [self.formula(scope, 1)]
            effect = self.effect(scope, own, 0)
            return f"(when {joined('and', own)} {effect})"
        if self.functions and self.random.random() < 0.5:
            effect, guard = self.numeric_change(scope)
            if not self.has("unbounded", 0.6):
                conditions.append(guard)
            return effect
        atom, deleted = self.use(self.predicates, scope), self.random.random() < 0.4
        if self.random.random() < (0.6 if deleted else 0.2):
            conditions.append(atom if deleted else f"(not {atom})")
        return f"(not {atom})" if deleted else atom

    def happening(self, scope, most_conditions):
        conditions = [self.formula(scope) for _ in range(self.random.randint(0, most_conditions))]
        effects = [self.effect(scope, conditions) for _ in range(self.random.randint(1, 3))]
        return conditions, effects

    def job(self, number, scope):
        """Each job achieves a fact of its own, so that goals compete for fuel in many ways."""
        name = [*self.predicates][number % len(self.predicates)]
        if not self.objects:
            return [self.literal(scope)] * (self.random.random() < 0.25), [f"({name})"]
        scope["?at"] = "place"
        return ["(here ?at)"], [self.pick("(seen ?at)", "(seen ?at)", self.use({"has": ("thing",)}, scope))]

    def action(self, number):
        kinds = [self.pick("place", "thing", "box") for _ in range(self.random.randint(0, 2))] if self.objects else []
        moves = self.objects and number == 0
        scope = {f"?a{index}": kind for index, kind in enumerate(["place", "place"] if moves else kinds)}
        conditions, effects = self.happening(scope, 0 if moves else self.pick(1, 2))
        if "fuel" in self.features:
            conditions, effects = self.job(number, scope)
        if moves:
            conditions = ["(here ?a0)", "(link ?a0 ?a1)", *conditions[:1]]
            effects = ["(not (here ?a0))", "(here ?a1)", *effects[:1]]
        if "fuel" in self.features:
            price = self.step()
            conditions.append(f"(>= (fuel) {price})")
            effects.append(f"(decrease (fuel) {price})")
        if self.costs and self.random.random() < 0.85:
            effects.append(f"(increase (total-cost) {self.pick('0', '1', '2', '5', '2.5')})")
        parameters = " ".join(f"{name} - {kind}" for name, kind in scope.items())
        head = f"a{number} :parameters ({parameters.replace('thing', self.pick('thing', '(either box ball)'))})"
        if self.has("durative", 0.75):
            return self.durative(head, scope, conditions, effects)
        return f"(:action {head}\n  :precondition {joined('and', conditions)}\n  :effect {joined('and', effects)})"

    def durative(self, head, scope, conditions, effects):
        duration = (
            self.pick(self.step(), self.step(), self.use(self.functions | self.names(True), scope))
            if self.functions
            else "2"
        )
        conditions = [f"({self.pick('at start', 'at start', 'over all', 'at end')} {each})" for each in conditions]
        effects = [f"(at {'end' if 'when' in each else self.pick('start', 'end')} {each})" for each in effects]
        if self.random.random() < 0.4:
            atom = self.use(self.predicates, scope)
            order = self.pick((atom, f"(not {atom})"), (f"(not {atom})", atom))
            conditions.append(f"(at start {order[1]})")
            effects += [f"(at start {order[0]})", f"(at end {order[1]})"]
        if self.functions and self.random.random() < 0.2:
            conditions.append("(at end (>= (x) 1))")
            effects.append("(at end (decrease (x) ?duration))")
        return (
            f"(:durative-action {head} :duration (= ?duration {duration})\n"
            f"  :condition {joined('and', conditions)}\n  :effect {joined('and', effects)})"
        )

    def rules(self):
        rules = []
        if self.objects and self.has("derived", 0.7):
            through = self.pick("", "", self.literal({"?q": "place"}))
            onward = f"(exists (?q - place) (and (near ?q) (link ?q ?p) {through}))"
            rules.append(f"(:derived (near ?p - place) (or (here ?p) {onward}))")
            self.derived["near"] = ("place",)
            if self.has("tangled", 0.5):
                rules.append(f"(:derived (apart ?p - place) (and (not (near ?p)) {self.formula({'?p': 'place'}, 1)}))")
                self.derived["apart"] = ("place",)
        for name in ["d0", "d1"][: self.random.randint(1, 2)] if "derived" in self.features else ():
            rules += [f"(:derived ({name}) {self.formula({})})" for _ in range(self.random.randint(1, 2))]
            if self.random.random() < 0.3:
                rules.append(f"(:derived ({name}) (and ({name}) {self.literal({})}))")
            self.derived[name] = ()
        return rules

    def domain(self):
        def declared(symbols):
            return [
                joined(n, [f"?{i} - {k}" for i, k in zip("ij", kinds, strict=False)]) for n, kinds in symbols.items()
            ]

        self.costs = self.has("metric", 0.7)
        count = self.random.randint(3, 4) if self.objects else self.random.randint(3, 6) + 3 * ("fuel" in self.features)
        body = self.rules() + [self.action(number) for number in range(count)]
        sections = (
            ["(:types box ball - thing thing place)", "(:constants home - place b1 - box)"] if self.objects else []
        )
        sections.append(joined(":predicates", declared(self.predicates | self.names(False) | self.derived)))
        functions = declared(self.functions | self.names(True)) + ["(total-cost)"] * self.costs
        functions += ["(fuel)"] * ("fuel" in self.features)
        sections += [joined(":functions", functions)] if functions else []
        return "\n ".join(["(define (domain random)", *sections, *body]) + ")\n"

    def start(self):
        share = 0.05 if "fuel" in self.features else 0.3
        facts = [fact for fact in self.instances(self.predicates) if self.random.random() < share]
        facts += [f"(= (fuel) {self.random.randint(3, 8)})"] * ("fuel" in self.features)
        if self.objects and self.random.random() < 0.8:
            facts = ["(here home)", *(fact for fact in facts if not fact.startswith("(here"))]
        facts += [fact for fact in self.instances(self.names(False)) if self.random.random() < 0.65]
        values = [f"(= {fluent} {self.level()})" for fluent in self.instances(self.functions)]
        values += [f"(= {fluent} {self.step()})" for fluent in self.instances(self.names(True))]
        return (
            facts + [value for value in values if not self.has("undefined", 0.2)] + ["(= (total-cost) 0)"] * self.costs
        )

    def metric(self):
        options = ["minimize (total-cost)"] * 3 if self.costs else []
        if self.functions and "undefined" not in self.features:
            options += ["minimize (+ (* 2 (total-cost)) (x))"] if self.costs else ["maximize (x)", "minimize (x)"]
        if "durative" not in self.features:
            options.append("minimize (total-time)")
        return f"(:metric {self.pick(*options)})" if options and "metric" in self.features else ""
