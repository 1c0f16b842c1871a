-- | The tree's module graph, as far as hbuild has told this worker. A node stands for one interface on top of
-- particular interfaces beneath it, so a module gets a new node whenever it or anything it imports changes.
module Graph (Graph, Node (..), Loads, emptyGraph, declare, beneath, nodeAt, nodeOf, inImportOrder) where

import Compat
import qualified Data.IntMap.Strict as IntMap
import qualified Data.IntSet as IntSet
import qualified Data.List as List
import qualified Data.Map.Strict as Map
import Data.Maybe (listToMaybe)
import qualified Data.Set as Set

data Node = Node
  { nodeModule :: !Module
  , nodeIsBoot :: !Bool
  , nodeIntrudes :: !Bool -- ^ see "Overlap"
  , nodeImports :: ![Int] -- ^ in its own unit
  , nodeClosure :: !IntSet.IntSet -- ^ itself and all that is beneath it
  , nodeOwnUnit :: !IntSet.IntSet -- ^ those of them that are in its unit
  , nodeOpen :: !(Set.Set Module) -- ^ those of them of which there is only the boot file
  , nodeClosed :: !(Set.Set Module) -- ^ and those of which there is also the module
  , nodeLoads :: Loads -- ^ by it and by the modules of its unit that its imports lead to
  }

-- | Modules of other units that GHC loads, and whether each intrudes if it is an installed one.
type Loads = Map.Map Module Bool

data Graph = Graph {nodes :: !(IntMap.IntMap Node), versions :: !(Map.Map Module [Int])}

emptyGraph :: Graph
emptyGraph = Graph IntMap.empty Map.empty

-- | Adds a node written as @number unit module boot|source intrudes|quiet;import...;other beneath...;load...@, where a
-- load is @unit:Module@ with @!@ in front if it intrudes.
declare :: Graph -> String -> Graph
declare graph line = case map words (splitOn line) of
  [[number, unit, name, kind, manner], imported, others, loads] ->
    let key = read number
        owner = moduleIn unit name
        isBoot = kind == "boot"
        isNear = (== moduleUnit owner) . moduleUnit . nodeModule
        direct = map (nodeAt graph . read) (imported ++ others)
        imports = filter (isNear . nodeAt graph) (map read imported)
        gather part = IntSet.insert key . IntSet.unions . map part
        open = (if isBoot then Set.insert owner else id) (foldMap nodeOpen direct)
        closed = (if owner `Set.member` open && not isBoot then Set.insert owner else id) (foldMap nodeClosed direct)
        node = Node
          { nodeModule = owner
          , nodeIsBoot = isBoot
          , nodeIntrudes = manner == "intrudes"
          , nodeImports = imports
          , nodeClosure = gather nodeClosure direct
          , nodeOwnUnit = gather nodeOwnUnit (filter isNear direct)
          , nodeOpen = open `Set.difference` closed
          , nodeClosed = closed
          , nodeLoads = Map.unions (Map.fromList (map readLoad loads) : map (nodeLoads . nodeAt graph) imports)
          }
     in Graph (IntMap.insert key node (nodes graph)) (Map.insertWith (++) owner [key] (versions graph))
  _ -> error ("malformed node: " ++ line)
  where
    splitOn :: String -> [String]
    splitOn text = case break (== ';') text of
      (part, _ : rest) -> part : splitOn rest
      (part, []) -> [part]

readLoad :: String -> (Module, Bool)
readLoad ('!' : key) = (fst (readLoad key), True)
readLoad key = let (unit, name) = break (== ':') key in (moduleIn unit (drop 1 name), False)

beneath :: Graph -> [Int] -> IntSet.IntSet
beneath graph = IntSet.unions . map (nodeClosure . nodeAt graph)

nodeAt :: Graph -> Int -> Node
nodeAt graph = (nodes graph IntMap.!)

-- | A module's node among the given ones; the module itself is preferred to its boot file.
nodeOf :: Graph -> IntSet.IntSet -> Module -> Maybe Int
nodeOf graph among owner =
  listToMaybe . List.sortOn (nodeIsBoot . nodeAt graph) . filter (`IntSet.member` among) $
    Map.findWithDefault [] owner (versions graph)

-- | These nodes and those of their unit that their imports lead to, each after its imports.
inImportOrder :: Graph -> [Int] -> [Int]
inImportOrder graph = reverse . snd . List.foldl' visit (IntSet.empty, [])
  where
    visit :: (IntSet.IntSet, [Int]) -> Int -> (IntSet.IntSet, [Int])
    visit (seen, order) key
      | key `IntSet.member` seen = (seen, order)
      | otherwise = (key :) <$> List.foldl' visit (IntSet.insert key seen, order) (nodeImports (nodeAt graph key))
