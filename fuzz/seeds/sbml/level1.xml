<sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2"><model name="m">
<listOfCompartments><compartment name="c" volume="1"/></listOfCompartments>
<listOfSpecies><species name="A" compartment="c" initialAmount="4"/><species name="B" compartment="c" initialAmount="0"/></listOfSpecies>
<listOfParameters><parameter name="p" value="1"/></listOfParameters>
<listOfRules><parameterRule name="p" type="rate" formula="-p^2"/></listOfRules>
<listOfReactions><reaction name="v"><listOfReactants><speciesReference species="A" stoichiometry="2" denominator="1"/></listOfReactants><listOfProducts><speciesReference species="B"/></listOfProducts>
<kineticLaw formula="c * (k * pow(A, 2) - log(p + 1e0) * B)"><listOfParameters><parameter name="k" value="0.5"/></listOfParameters></kineticLaw></reaction></listOfReactions>
</model></sbml>
