<?xml version="1.0" encoding="UTF-8"?>
<HighSchoolTimetableArchive>
<Instances>
<Instance Id="two-days">
<MetaData><Name>Two days</Name><Contributor>roomd</Contributor><Date/><Country/><Description/></MetaData>
<Times>
<TimeGroups>
<Day Id="mon"><Name>Monday</Name></Day>
<Day Id="tue"><Name>Tuesday</Name></Day>
</TimeGroups>
<Time Id="mon1"><Name>mon1</Name><Day Reference="mon"/></Time>
<Time Id="mon2"><Name>mon2</Name><Day Reference="mon"/></Time>
<Time Id="mon3"><Name>mon3</Name><Day Reference="mon"/></Time>
<Time Id="tue1"><Name>tue1</Name><Day Reference="tue"/></Time>
<Time Id="tue2"><Name>tue2</Name><Day Reference="tue"/></Time>
<Time Id="tue3"><Name>tue3</Name><Day Reference="tue"/></Time>
</Times>
<Resources>
<ResourceTypes>
<ResourceType Id="Teacher"><Name>Teacher</Name></ResourceType>
<ResourceType Id="Class"><Name>Class</Name></ResourceType>
</ResourceTypes>
<ResourceGroups>
<ResourceGroup Id="staff"><Name>Staff</Name><ResourceType Reference="Teacher"/></ResourceGroup>
</ResourceGroups>
<Resource Id="mathematician"><Name>Mathematician</Name><ResourceType Reference="Teacher"/>
<ResourceGroups><ResourceGroup Reference="staff"/></ResourceGroups></Resource>
<Resource Id="artist"><Name>Artist</Name><ResourceType Reference="Teacher"/>
<ResourceGroups><ResourceGroup Reference="staff"/></ResourceGroups></Resource>
<Resource Id="7a"><Name>7a</Name><ResourceType Reference="Class"/></Resource>
</Resources>
<Events>
<EventGroups>
<Course Id="maths-course"><Name>Maths</Name></Course>
<EventGroup Id="all"><Name>All events</Name></EventGroup>
</EventGroups>
<Event Id="maths"><Name>Maths</Name><Duration>3</Duration><Course Reference="maths-course"/>
<Resources><Resource Reference="mathematician"/><Resource Reference="7a"/></Resources>
<EventGroups><EventGroup Reference="all"/></EventGroups></Event>
<Event Id="art&amp;design"><Name>Art &amp; design</Name><Duration>3</Duration>
<Resources><Resource Reference="artist"/><Resource Reference="7a"/></Resources>
<EventGroups><EventGroup Reference="all"/></EventGroups></Event>
</Events>
<Constraints>
<AssignTimeConstraint Id="assign"><Name>Every lesson has a time</Name>
<Required>true</Required><Weight>1</Weight><CostFunction>Linear</CostFunction>
<AppliesTo><EventGroups><EventGroup Reference="all"/></EventGroups></AppliesTo>
</AssignTimeConstraint>
<SplitEventsConstraint Id="split"><Name>Singles and doubles</Name>
<Required>true</Required><Weight>1</Weight><CostFunction>Linear</CostFunction>
<AppliesTo><EventGroups><EventGroup Reference="all"/></EventGroups></AppliesTo>
<MinimumDuration>1</MinimumDuration><MaximumDuration>2</MaximumDuration>
<MinimumAmount>1</MinimumAmount><MaximumAmount>3</MaximumAmount>
</SplitEventsConstraint>
<DistributeSplitEventsConstraint Id="doubles"><Name>One double each</Name>
<Required>false</Required><Weight>1</Weight><CostFunction>Linear</CostFunction>
<AppliesTo><EventGroups><EventGroup Reference="all"/></EventGroups></AppliesTo>
<Duration>2</Duration><Minimum>1</Minimum><Maximum>1</Maximum>
</DistributeSplitEventsConstraint>
<PreferTimesConstraint Id="within-a-day"><Name>A double ends on its own day</Name>
<Required>true</Required><Weight>1</Weight><CostFunction>Linear</CostFunction>
<AppliesTo><EventGroups><EventGroup Reference="all"/></EventGroups></AppliesTo>
<Times><Time Reference="mon1"/><Time Reference="mon2"/><Time Reference="tue1"/><Time Reference="tue2"/></Times>
<Duration>2</Duration>
</PreferTimesConstraint>
<SpreadEventsConstraint Id="daily-maths"><Name>Maths once a day</Name>
<Required>false</Required><Weight>10</Weight><CostFunction>Quadratic</CostFunction>
<AppliesTo><EventGroups><EventGroup Reference="maths-course"/></EventGroups></AppliesTo>
<TimeGroups>
<TimeGroup Reference="mon"><Minimum>1</Minimum><Maximum>1</Maximum></TimeGroup>
<TimeGroup Reference="tue"><Minimum>1</Minimum><Maximum>1</Maximum></TimeGroup>
</TimeGroups>
</SpreadEventsConstraint>
<AvoidClashesConstraint Id="clashes"><Name>No clashes</Name>
<Required>true</Required><Weight>1</Weight><CostFunction>Linear</CostFunction>
<AppliesTo><ResourceGroups><ResourceGroup Reference="staff"/></ResourceGroups>
<Resources><Resource Reference="7a"/></Resources></AppliesTo>
</AvoidClashesConstraint>
<AvoidUnavailableTimesConstraint Id="late-start"><Name>The artist starts late on Monday</Name>
<Required>true</Required><Weight>1</Weight><CostFunction>Linear</CostFunction>
<AppliesTo><Resources><Resource Reference="artist"/></Resources></AppliesTo>
<Times><Time Reference="mon1"/></Times>
</AvoidUnavailableTimesConstraint>
<LimitIdleTimesConstraint Id="gaps"><Name>No gaps for teachers</Name>
<Required>false</Required><Weight>3</Weight><CostFunction>Linear</CostFunction>
<AppliesTo><ResourceGroups><ResourceGroup Reference="staff"/></ResourceGroups></AppliesTo>
<TimeGroups><TimeGroup Reference="mon"/><TimeGroup Reference="tue"/></TimeGroups>
<Minimum>0</Minimum><Maximum>0</Maximum>
</LimitIdleTimesConstraint>
<ClusterBusyTimesConstraint Id="one-day"><Name>The artist comes on one day</Name>
<Required>false</Required><Weight>9</Weight><CostFunction>Step</CostFunction>
<AppliesTo><Resources><Resource Reference="artist"/></Resources></AppliesTo>
<TimeGroups><TimeGroup Reference="mon"/><TimeGroup Reference="tue"/></TimeGroups>
<Minimum>0</Minimum><Maximum>1</Maximum>
</ClusterBusyTimesConstraint>
</Constraints>
</Instance>
</Instances>
<SolutionGroups>
<SolutionGroup Id="roomd">
<MetaData>
<Contributor>roomd 0.1.0</Contributor>
<Date/>
<Description>Simulated annealing over Kempe chains</Description>
</MetaData>
<Solution Reference="two-days">
<Events>
<Event Reference="art&amp;design"><Duration>2</Duration><Time Reference="mon2"/></Event>
<Event Reference="art&amp;design"><Duration>1</Duration><Time Reference="tue3"/></Event>
<Event Reference="maths"><Duration>1</Duration><Time Reference="mon1"/></Event>
<Event Reference="maths"><Duration>2</Duration><Time Reference="tue1"/></Event>
</Events>
</Solution>
</SolutionGroup>
</SolutionGroups>
</HighSchoolTimetableArchive>
