<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model id="m">
<listOfFunctionDefinitions><functionDefinition id="f"><math xmlns="http://www.w3.org/1998/Math/MathML"><lambda><bvar><ci>x</ci></bvar><apply><power/><ci>x</ci><cn type="rational">1<sep/>2</cn></apply></lambda></math></functionDefinition></listOfFunctionDefinitions>
<listOfCompartments><compartment id="c" size="2"/></listOfCompartments>
<listOfSpecies><species id="A" compartment="c" initialAmount="4"/><species id="B" compartment="c" initialConcentration="1" boundaryCondition="true"/></listOfSpecies>
<listOfParameters><parameter id="k" value="1"/><parameter id="r" constant="false"/></listOfParameters>
<listOfInitialAssignments><initialAssignment symbol="k"><math xmlns="http://www.w3.org/1998/Math/MathML"><apply><ci>f</ci><ci>A</ci></apply></math></initialAssignment></listOfInitialAssignments>
<listOfRules><assignmentRule variable="r"><math xmlns="http://www.w3.org/1998/Math/MathML"><piecewise><piece><cn type="e-notation">1<sep/>-2</cn><apply><lt/><csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol><cn>3</cn></apply></piece><otherwise><pi/></otherwise></piecewise></math></assignmentRule></listOfRules>
<listOfReactions><reaction id="v"><listOfReactants><speciesReference species="A"><stoichiometryMath><math xmlns="http://www.w3.org/1998/Math/MathML"><cn>2</cn></math></stoichiometryMath></speciesReference></listOfReactants><listOfProducts><speciesReference species="B"/></listOfProducts>
<kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML"><apply><minus/><apply><times/><ci>k</ci><ci>A</ci></apply><apply><divide/><ci>r</ci><ci>B</ci></apply></apply></math></kineticLaw></reaction></listOfReactions>
<listOfEvents><event id="e"><trigger><math xmlns="http://www.w3.org/1998/Math/MathML"><apply><geq/><ci>A</ci><cn>9</cn></apply></math></trigger><listOfEventAssignments><eventAssignment variable="A"><math xmlns="http://www.w3.org/1998/Math/MathML"><cn>0</cn></math></eventAssignment></listOfEventAssignments></event></listOfEvents>
</model></sbml>
